#pragma once

#include <cstdio>

inline int passed = 0, failures = 0;

inline void expect(bool condition, const char* rule)
{
    (condition ? passed : failures)++;
    if (!condition)
        std::printf("FAILED: %s\n", rule);
}

/// Returns the program's exit status.
inline int summarize()
{
    std::printf("%d passed, %d failed\n", passed, failures);
    return failures != 0;
}
