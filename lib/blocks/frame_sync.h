#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace gr::nbmlgd {

/// Finds the frames in a stream whose frames start at marks.
///
/// Every mark starts a frame, even inside another. So a false mark costs no true frame, and a
/// frame that has lost samples does not take the next one with it.
class FrameSync
{
public:
    FrameSync(size_t frame_items, uint64_t frames_per_mark)
        : d_items(frame_items), d_frames_per_mark(frames_per_mark)
    {
    }

    /// Waits for the next mark.
    void restart() { d_frames_left = 0; }

    /// Appends the starts of up to `capacity` whole frames among `available` items, given the
    /// ascending `marks` in them. Returns how many items are done with.
    size_t find(const std::vector<size_t>& marks, size_t available, size_t capacity,
                std::vector<size_t>& starts)
    {
        size_t position = 0;
        while (starts.size() < capacity && position + d_items <= available) {
            const auto after = std::upper_bound(marks.begin(), marks.end(), position);
            const size_t next_mark = after == marks.end() ? available : *after;
            const bool marked = after != marks.begin() && after[-1] == position;
            if (marked)
                d_frames_left = d_frames_per_mark ? d_frames_per_mark : UINT64_MAX;
            // Where the number of frames is open, a remainder before the next mark is no frame.
            const bool remainder = !d_frames_per_mark && !marked && next_mark < position + d_items;
            if (!d_frames_left || remainder) {
                position = next_mark;
                continue;
            }
            starts.push_back(position);
            d_frames_left--;
            position = std::min(position + d_items, next_mark);
        }
        return position;
    }

private:
    size_t d_items;
    uint64_t d_frames_per_mark, d_frames_left = 0;
};

} // namespace gr::nbmlgd
