#pragma once

#include <mutex>

namespace gr::nbmlgd::blocks {

/// A value that a block's thread and the user's setters share.
template <class T>
class Guarded
{
public:
    explicit Guarded(T value) : d_value(std::move(value)) {}

    T get() const
    {
        const std::lock_guard lock(d_mutex);
        return d_value;
    }

    /// Calls change(value) under the lock. Keep it short: setters wait for it.
    template <class Change>
    auto update(Change change)
    {
        const std::lock_guard lock(d_mutex);
        return change(d_value);
    }

private:
    mutable std::mutex d_mutex;
    T d_value;
};

} // namespace gr::nbmlgd::blocks
