#pragma once

#include "decoders/batch.h"
#include <future>

namespace gr::nbmlgd::decoders {

/// Runs work(&poll) here and work(nullptr) on the other threads. An exception in any of them sets
/// `cancelled` at once, and is thrown here when all have ended.
template <class Work>
void run_on_threads(size_t threads, std::atomic<bool>& cancelled, const Poll& poll, Work work)
{
    const auto cancelling = [&](auto part) {
        try {
            part();
        } catch (...) {
            cancelled = true;
            throw;
        }
    };
    std::vector<std::future<void>> helpers; // their destructors wait
    cancelling([&] {
        for (size_t i = 1; i < threads; i++)
            helpers.push_back(
                std::async(std::launch::async, [&] { cancelling([&] { work(nullptr); }); }));
        work(poll ? &poll : nullptr);
        for (auto& helper : helpers) {
            while (poll && helper.wait_for(poll_interval) != std::future_status::ready)
                poll();
            helper.get();
        }
    });
}

} // namespace gr::nbmlgd::decoders
