#include "framing/crc_choice.h"
#include "framing/codewords.h"
#include <array>
#include <cmath>
#include <numeric>
#include <queue>

namespace gr::nbmlgd::framing {
namespace {

/// Each wrong guess passes the CRC once in 2^32, so a failed packet passes once in four million.
constexpr size_t most_guesses = 1024;
/// The sent word is hardly ever found farther down a list.
constexpr size_t words_per_list = 256;
/// With more doubtful codewords, the guesses would not reach the right words of all.
constexpr size_t most_doubtful = 4;

/// The codewords that may be wrong. None if there is no hope.
std::vector<size_t> find_doubtful(const Decoder& decoder, const std::vector<FrameStatus>& status)
{
    const size_t search_stage = decoder.stages().size() - 1;
    std::vector<size_t> doubtful;
    for (size_t i = 0; i < status.size(); i++) {
        if (status[i].ok)
            continue;
        doubtful.push_back(i);
        // It was too weak or too long to be searched.
        if (status[i].stage != search_stage || doubtful.size() > most_doubtful)
            return {};
    }
    if (!doubtful.empty())
        return doubtful;
    // One is wrong without showing it, and that is likelier where decoding took long.
    doubtful.resize(status.size());
    std::iota(doubtful.begin(), doubtful.end(), 0);
    std::stable_sort(doubtful.begin(), doubtful.end(), [&](size_t a, size_t b) {
        return std::pair(status[a].stage, status[a].iterations) >
               std::pair(status[b].stage, status[b].iterations);
    });
    doubtful.resize(std::min(doubtful.size(), most_doubtful));
    return doubtful;
}

/// A codeword's likeliest words.
struct List {
    List(const Decoder& decoder, const Received& codeword, const Poll& poll)
        : n(codeword.word.size()), k(codeword.message.size()), words(words_per_list * n),
          messages(words_per_list * k), costs(words_per_list)
    {
        std::vector<uint8_t> word(n);
        FrameStatus status;
        const Candidates room{words_per_list, words.data(), messages.data(), costs.data()};
        decoder.decode(codeword.frame, Results::into(word.data(), &status).with_candidates(room), 1,
                       poll);
    }

    size_t n, k;
    std::vector<uint8_t> words, messages;
    std::vector<float> costs;
};

/// A place in each list.
struct Guess {
    float cost;
    std::array<size_t, most_doubtful> ranks;
    size_t last_moved;

    bool operator<(const Guess& other) const { return cost > other.cost; }
};

} // namespace

Data::Data(size_t payload_bytes, int symbol_bits)
    : d_width(symbol_bits), d_bytes(payload_bytes + crc_bytes)
{
}

void Data::place(const Received& codeword, const uint8_t* message)
{
    // The share's first and last bytes also hold bits of its neighbours.
    const size_t bits = codeword.frame.matching->message_bits(), before = codeword.first_bit % 8;
    const size_t count = (before + bits + 7) / 8, symbols = codeword.message.size();
    uint8_t* bytes = &d_bytes[codeword.first_bit / 8];
    d_bits.resize(8 * count + symbols * d_width);
    uint8_t* own = &d_bits[8 * count];
    unpack_symbols(bytes, count, 8, d_bits.data());
    unpack_symbols(message, symbols, d_width, own);
    std::copy_n(own, bits, &d_bits[before]);
    pack_symbols(d_bits.data(), count, 8, bytes);
}

bool Data::holds() const
{
    uint32_t crc = 0;
    for (auto byte = d_bytes.end() - crc_bytes; byte != d_bytes.end(); ++byte)
        crc = crc << 8 | *byte;
    return crc == checksum(d_bytes.data(), d_bytes.size() - crc_bytes);
}

bool choose_by_crc(const Decoder& decoder, std::vector<Received>& codewords,
                   std::vector<FrameStatus>& status, Data& data, const Poll& poll)
{
    const std::vector<size_t> doubtful = find_doubtful(decoder, status);
    std::vector<List> lists;
    for (const size_t i : doubtful)
        lists.emplace_back(decoder, codewords[i], poll);

    Data trial = data;
    std::priority_queue<Guess> guesses;
    guesses.push({});
    for (size_t tried = 0; tried < most_guesses && !guesses.empty(); tried++) {
        const Guess guess = guesses.top();
        guesses.pop();
        for (size_t i = 0; i < lists.size(); i++)
            trial.place(codewords[doubtful[i]], &lists[i].messages[guess.ranks[i] * lists[i].k]);
        if (trial.holds()) {
            for (size_t i = 0; i < lists.size(); i++) {
                const size_t n = lists[i].n;
                std::copy_n(&lists[i].words[guess.ranks[i] * n], n,
                            codewords[doubtful[i]].word.begin());
                status[doubtful[i]].ok = true;
            }
            data = std::move(trial);
            return true;
        }
        // Moving only on from the last list that moved reaches each guess once.
        for (size_t i = guess.last_moved; i < lists.size(); i++) {
            Guess next = guess;
            const size_t rank = ++next.ranks[next.last_moved = i];
            if (rank == words_per_list || !std::isfinite(lists[i].costs[rank]))
                continue;
            next.cost += lists[i].costs[rank] - lists[i].costs[rank - 1];
            guesses.push(next);
        }
    }
    return false;
}

} // namespace gr::nbmlgd::framing
