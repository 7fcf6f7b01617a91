#include <gnuradio/nbmlgd/byte_framing.h>
#include <gnuradio/nbmlgd/field.h>
#include "core/require.h"
#include "framing/codewords.h"
#include "framing/sequences.h"
#include <algorithm>

namespace gr::nbmlgd {
namespace {

constexpr size_t header_bytes = 5, crc_bytes = 4;
constexpr uint64_t framing_version = 1;
/// The offset counts 64 GiB, and a receiver follows it across gaps of half of that.
constexpr int offset_bits = 36;
constexpr uint64_t offset_mask = (uint64_t(1) << offset_bits) - 1;
/// Follows the data of a frame that is not full. Zeros follow it.
constexpr uint8_t padding_mark = 0x80;
/// With a second, empty one, the loss of any one frame leaves the stream's length known.
constexpr int end_frames = 2;

struct Header {
    uint64_t version;
    bool is_end, is_padded;
    uint64_t offset;

    uint64_t packed() const
    {
        return (version << 2 | is_end << 1 | is_padded) << offset_bits | (offset & offset_mask);
    }
    static Header unpacked(uint64_t value)
    {
        const uint64_t flags = value >> offset_bits;
        return {flags >> 2, bool(flags & 2), bool(flags & 1), value & offset_mask};
    }
};

void append_big_endian(uint64_t value, size_t bytes, std::vector<uint8_t>& out)
{
    while (bytes--)
        out.push_back(value >> 8 * bytes);
}

uint64_t read_big_endian(const uint8_t* in, size_t bytes)
{
    uint64_t value = 0;
    while (bytes--)
        value = value << 8 | *in++;
    return value;
}

/// It is its own inverse. Without it, constant data give nearly constant codewords, and `auto` now
/// and then does not call such a word `ok` although it is right.
void whiten(std::vector<uint8_t>& frame)
{
    static const std::vector<uint8_t> sequence = [] {
        constexpr size_t period = (1 << 15) - 1; // in bits, and so in bytes too
        const std::vector<float> signs = framing::shift_register(8 * period, 14, 15, 0x4A80);
        std::vector<uint8_t> bytes(period);
        for (size_t i = 0; i < signs.size(); i++)
            bytes[i / 8] = 2 * bytes[i / 8] + (signs[i] > 0);
        return bytes;
    }();
    for (size_t first = 0; first < frame.size(); first += sequence.size())
        for (size_t i = 0; i < std::min(sequence.size(), frame.size() - first); i++)
            frame[first + i] ^= sequence[i];
}

size_t checked_message_bits(int64_t bits)
{
    constexpr int64_t overhead = 8 * (header_bytes + crc_bytes), least = overhead + 8,
                      most = 1 << 25;
    require(bits >= least, "a byte stream needs a code with at least ", least,
            " message bits, since each frame's header and CRC take ", overhead, "; this one has ",
            bits);
    return require_range("message_bits", bits, least, most);
}

/// How many bytes stand before the padding, if that is well formed.
std::optional<size_t> unpadded_size(const uint8_t* data, size_t size)
{
    while (size && !data[size - 1])
        size--;
    if (size && data[size - 1] == padding_mark)
        return size - 1;
    return {};
}

} // namespace

ByteFramer::ByteFramer(int64_t message_bits)
    : d_message_bits(checked_message_bits(message_bits)),
      d_capacity(d_message_bits / 8 - header_bytes - crc_bytes)
{
}

size_t ByteFramer::push(const uint8_t* bytes, size_t count)
{
    require(!d_is_finished || !count, "the byte stream has ended, and takes no more bytes");
    count = std::min(count, d_capacity - d_data.size());
    d_data.insert(d_data.end(), bytes, bytes + count);
    return count;
}

void ByteFramer::pull(uint8_t* bits)
{
    std::vector<uint8_t> frame;
    frame.reserve(d_message_bits / 8);
    const Header header{framing_version, d_is_finished, !is_full(), d_offset};
    append_big_endian(header.packed(), header_bytes, frame);
    frame.insert(frame.end(), d_data.begin(), d_data.end());
    if (header.is_padded)
        frame.push_back(padding_mark);
    frame.resize(header_bytes + d_capacity);
    append_big_endian(framing::checksum(frame.data(), frame.size()), crc_bytes, frame);
    whiten(frame);
    unpack_symbols(frame.data(), frame.size(), 8, bits);
    std::fill(bits + 8 * frame.size(), bits + d_message_bits, 0);

    d_offset += d_data.size();
    d_data.clear();
    d_end_frames += d_is_finished;
}

bool ByteFramer::is_over() const { return d_end_frames >= end_frames; }

std::string ByteLoss::description() const
{
    if (!count)
        return text("the stream's end is missing: any bytes from ", first, " on are lost");
    const std::string bytes = *count == 1
                                  ? text("byte ", first, " is lost")
                                  : text("bytes ", first, " to ", first + *count - 1, " are lost");
    return text(first ? "" : "the stream's start is missing: ", bytes,
                position ? text(", and left out after ", position, " bytes of output") : "");
}

ByteDeframer::ByteDeframer(int64_t message_bits)
    : d_message_bits(checked_message_bits(message_bits)), d_frame(d_message_bits / 8)
{
}

void ByteDeframer::push(const uint8_t* bits, bool ok, std::optional<uint64_t> number,
                        ReceivedBytes& out)
{
    pack_symbols(bits, d_frame.size(), 8, d_frame.data());
    if (std::all_of(d_frame.begin(), d_frame.end(), [](uint8_t byte) { return !byte; }))
        return;
    d_counts.frames++;
    if (!ok) {
        d_counts.failed++;
        return;
    }
    whiten(d_frame);
    const size_t checked = d_frame.size() - crc_bytes, capacity = checked - header_bytes;
    const uint8_t* data = &d_frame[header_bytes];
    const Header header = Header::unpacked(read_big_endian(d_frame.data(), header_bytes));
    const std::optional<size_t> size = header.is_padded ? unpadded_size(data, capacity) : capacity;
    if (header.version != framing_version || !size ||
        read_big_endian(&d_frame[checked], crc_bytes) !=
            framing::checksum(d_frame.data(), checked)) {
        d_counts.rejected++;
        return;
    }

    uint64_t gap = (header.offset - d_offset) & offset_mask;
    const bool went_back = gap > offset_mask / 2 || (number && d_number && *number <= *d_number);
    d_number = number;
    if (d_stream == Stream::ended && header.is_end && !*size && !gap && !went_back)
        return;
    if (d_stream != Stream::open || went_back) {
        if (d_stream == Stream::open)
            lose({}, out);
        d_offset = 0;
        gap = header.offset;
    }
    if (gap)
        lose(gap, out);
    out.bytes.insert(out.bytes.end(), data, data + *size);
    d_offset += gap + *size;
    d_counts.bytes += *size;
    d_counts.ends += header.is_end;
    d_stream = header.is_end ? Stream::ended : Stream::open;
}

void ByteDeframer::finish(ReceivedBytes& out)
{
    if (d_stream == Stream::open)
        lose({}, out);
    d_stream = Stream::none;
}

void ByteDeframer::lose(std::optional<uint64_t> count, ReceivedBytes& out)
{
    out.losses.push_back({d_offset, count, d_counts.bytes});
    d_counts.losses++;
    d_counts.lost_bytes += count.value_or(0);
}

ByteCounts ByteDeframer::counts() const
{
    ByteCounts counts = d_counts;
    counts.is_whole = counts.ends && !counts.losses && d_stream != Stream::open;
    return counts;
}

} // namespace gr::nbmlgd
