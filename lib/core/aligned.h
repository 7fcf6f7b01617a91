#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace gr::nbmlgd::core {

/// The widest vector that any kernel uses, and a cache line.
constexpr size_t vector_bytes = 64;

template <class T>
struct AlignedAllocator {
    using value_type = T;
    AlignedAllocator() = default;
    template <class U>
    AlignedAllocator(const AlignedAllocator<U>&)
    {
    }
    T* allocate(size_t count)
    {
        return static_cast<T*>(::operator new(count * sizeof(T), std::align_val_t(vector_bytes)));
    }
    void deallocate(T* data, size_t) { ::operator delete(data, std::align_val_t(vector_bytes)); }
    bool operator==(const AlignedAllocator&) const { return true; }
    bool operator!=(const AlignedAllocator&) const { return false; }
};

template <class T>
using AlignedVector = std::vector<T, AlignedAllocator<T>>;

constexpr size_t round_up(size_t value, size_t multiple)
{
    return (value + multiple - 1) / multiple * multiple;
}

} // namespace gr::nbmlgd::core

// Every folder uses these.
namespace gr::nbmlgd {
using core::AlignedVector, core::round_up, core::vector_bytes;
} // namespace gr::nbmlgd
