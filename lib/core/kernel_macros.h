#pragma once

#define NBMLGD_STRING(words) #words
#define NBMLGD_PRAGMA(words) _Pragma(NBMLGD_STRING(words))

/// For a kernel's constructor and destructor. They are compiled for each target and size, and
/// optimizing them for speed would take as long as the kernel does.
#define NBMLGD_SETUP __attribute__((cold, noinline))

/// Unrolls the next loop of a kernel. The portable vectors are loops themselves, and unrolling the
/// loops around them as well would double the time to build.
#define NBMLGD_UNROLL(count) NBMLGD_PRAGMA(GCC unroll(HWY_TARGET == HWY_EMU128 ? 1 : (count)))
