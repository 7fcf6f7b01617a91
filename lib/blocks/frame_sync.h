#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <vector>

namespace gr::nbmlgd::blocks {

/// Finds the frames in a stream in which a run of frames starts at each mark.
///
/// Every mark starts its own run, even inside another. So a false mark costs no true frame, and a
/// burst that has lost samples does not take the next one with it. Runs that fall in step are one.
class FrameSync
{
public:
    /// With `frames_per_mark` 0, a run has as many frames as fit before the next mark.
    FrameSync(size_t frame_items, uint64_t frames_per_mark)
        : d_items(frame_items), d_frames_per_mark(frames_per_mark)
    {
    }

    /// Waits for the next mark.
    void restart() { d_runs.clear(); }

    /// Appends the ascending starts of up to `capacity` whole frames among `available` items, given
    /// the ascending `marks` in them. Returns how many items are done with.
    size_t find(const std::vector<size_t>& marks, size_t available, size_t capacity,
                std::vector<size_t>& starts)
    {
        auto mark = marks.begin();
        for (;;) {
            const size_t next_mark = mark == marks.end() ? available : *mark;
            const size_t start =
                d_runs.empty() ? next_mark : std::min<uint64_t>(next_mark, next_of_runs());
            if (starts.size() == capacity || start + d_items > available) {
                d_done += start;
                return start;
            }
            uint64_t frames = take_run_at(start);
            if (start == next_mark) {
                frames = d_frames_per_mark ? d_frames_per_mark : UINT64_MAX;
                mark = std::upper_bound(mark, marks.end(), start);
            }
            if (!d_frames_per_mark && mark != marks.end() && *mark < start + d_items)
                frames = start == next_mark; // a remainder before the next mark is no frame
            if (frames)
                starts.push_back(start);
            if (frames > 1)
                d_runs[d_done + start + d_items] = frames - 1;
        }
    }

private:
    uint64_t next_of_runs() const { return d_runs.begin()->first - d_done; }

    /// Removes the run whose next frame starts here, and returns the frames that it has left.
    uint64_t take_run_at(size_t start)
    {
        const auto run = d_runs.extract(d_done + start);
        return run ? run.mapped() : 0;
    }

    size_t d_items;
    uint64_t d_frames_per_mark, d_done = 0;
    std::map<uint64_t, uint64_t> d_runs; // frames left, by where in the stream the next one starts
};

} // namespace gr::nbmlgd::blocks
