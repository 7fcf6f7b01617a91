#include "decoders/search/bp_osd.h"
#include "decoders/auto_decoder.h"
#include "decoders/batch.h"
#include "decoders/input/evidence_kernels.h"
#include "decoders/input/strength.h"
#include "decoders/message_passing/qspa.h"
#include "decoders/message_passing/subnormals.h"
#include "decoders/search/ordered_search.h"

namespace gr::nbmlgd::decoders::search {
namespace {

/// Each search takes the beliefs of one more iteration. After this many, those have mostly
/// converged, and sum-product starts anew with each bit's LLR moved by up to `dither`.
constexpr int searches_per_run = 24;
constexpr float dither = 1;
/// A wrong tone is any other value, not one that differs in a few bits, so one search reaches less
/// far. On symbol likelihoods, a search therefore has a run of its own, of up to so many
/// iterations, with each value's cost moved by up to `value_dither`. On short codes that misses
/// half as many words. Longer ones gain more from one long run, which the searches from
/// `long_run_start` up to `searches_per_run` follow.
constexpr int iterations_on_likelihoods = 8, long_run_start = 8;
constexpr float value_dither = 1.4f;
/// The searches end once the best word leads a random code's others by `enough` nats. Each search
/// that finds it again counts as `per_find` more.
constexpr float enough = 14, per_find = 1.5;
/// A neighbour of the sent word has most of its lead, above all on long codes and on tones. So a
/// word must be found this often to end the searches, and to be `ok`.
constexpr int finds_to_end = 4, finds_for_ok = 2;
/// With fewer parity bits than this, one search misses little, and each find counts for more.
constexpr float few_parity_bits = 64;
/// The lead over the second word that `ok` needs, in nats.
constexpr float least_lead = 0.5;

/// Beyond these the search gains nothing, or its basis takes too long to reduce.
bool is_worth_searching(const Code& mother, const RateMatching& matching)
{
    constexpr size_t most_bits = 640, most_message_bits = 2048;
    constexpr double most_work = 4e8;
    const size_t message = matching.message_bits(), parity = matching.sent_bits() - message;
    return std::min(message, parity) <= most_bits && message <= most_message_bits &&
           double(message) * message * mother.n() <= most_work;
}

/// A number from -1 to 1 that looks random, and is the same every time.
float scatter(uint32_t run, uint32_t bit)
{
    uint32_t x = (run * 0x10001 + bit) * 0x9E3779B1;
    x = (x ^ x >> 15) * 0x85EBCA6B;
    return ((x ^ x >> 13) >> 8) * 0x1p-23f - 1;
}

class SearchEngine final : public Engine
{
public:
    explicit SearchEngine(const Code& code)
        : d_code(code), d_qspa(message_passing::make_lone_qspa_engine(code, true)), d_costs(code),
          d_frame(code), d_list(code.n()), d_word(code.n()), d_llrs(code.code_bits())
    {
    }

    void decode(Batch& batch) override
    {
        [[maybe_unused]] const message_passing::FlushSubnormals guard;
        while (const auto frame = batch.claim())
            decode_frame(batch, *frame);
    }

private:
    void decode_frame(Batch& batch, size_t frame)
    {
        const input::FrontEnd& input = batch.input;
        const Candidates wanted = batch.candidates(frame);
        const size_t n = d_code.n();
        if (!wanted.count && batch.status(frame).hopeless &&
            input::is_beyond_capacity(input, frame))
            return;
        if (!input.costs(frame, d_costs, d_word.data()))
            return;
        if (!d_search || !d_search->serves(input.matching()))
            d_search.emplace(d_code, input.matching());

        d_list.restart(std::max<size_t>(wanted.count, 2));
        for (size_t i = 0; i < wanted.count && std::isfinite(wanted.costs[i]); i++)
            d_list.offer(wanted.codewords + i * n, wanted.costs[i]);
        if (const uint8_t* word = batch.found_word(frame);
            d_code.is_codeword(word) && input.matching().admits(word))
            d_list.offer(word, word_cost(d_costs, word, n));
        const float neutral = neutral_cost(input.matching());
        const float parity = input.matching().sent_bits() - input.matching().message_bits();
        const float find_worth = per_find * std::max(few_parity_bits / parity, 1.0f);
        int searches = 0, finds = 0;
        for (; searches < batch.max_iterations; searches++) {
            if (finds >= finds_to_end && !wanted.count &&
                neutral - d_list.cost(0) + finds * find_worth >= enough)
                break;
            if (batch.cancelled())
                return;
            if (input.format() == Format::likelihoods)
                iterate_on_likelihoods(searches);
            else
                iterate_on_bits(searches);
            marginal_llrs(d_qspa->beliefs(), n, d_code.field().bits(), d_llrs.data());
            const float before = d_list.cost(0),
                        lowest = d_search->run(d_llrs.data(), d_costs, d_list);
            finds = lowest < before ? 1 : finds + (lowest == before);
        }
        for (size_t i = 0; i < std::min(wanted.count, d_list.size()); i++) {
            std::copy_n(d_list.word(i), n, wanted.codewords + i * n);
            wanted.costs[i] = d_list.cost(i);
        }
        if (!batch.is_open(frame) || !d_list.size())
            return;
        std::copy_n(d_list.word(0), n, batch.codeword(frame));
        const bool leads = d_list.cost(1) - d_list.cost(0) >= least_lead &&
                           finds >= std::min(finds_for_ok, searches);
        batch.finish(frame, leads ? StopReason::codeword : StopReason::ambiguous, searches);
    }

    /// The cost at which a word is as likely as all the others of a random code together.
    float neutral_cost(const RateMatching& matching) const
    {
        double nats = -M_LN2 * matching.message_bits();
        for (size_t j = 0; j < d_code.n(); j++)
            nats +=
                M_LN2 * matching.free_bits(j) -
                std::log(input::sum_of_weights(d_costs[j], d_code.field().q(), 1, input::max_llr));
        return nats;
    }

    /// These two give sum-product the beliefs for a search, counted from 0.
    void iterate_on_likelihoods(int search)
    {
        if (search >= long_run_start && search < searches_per_run)
            return iterate_on_bits(search - long_run_start);
        const float *given = d_costs[0], reach = search ? value_dither : 0;
        float* own = d_frame.costs_to_write()[0];
        for (size_t i = 0, count = d_code.n() * d_code.field().q(); i < count; i++)
            own[i] = given[i] + reach * (1 + scatter(search, i));
        d_qspa->begin(d_frame, d_word.data());
        int iterations = 0;
        do
            d_qspa->sweep();
        while (++iterations < iterations_on_likelihoods && !d_qspa->schedule().is_done());
    }

    void iterate_on_bits(int search)
    {
        if (search % searches_per_run == 0)
            begin_run(search / searches_per_run);
        d_qspa->sweep();
    }

    void begin_run(int run)
    {
        const int q = d_code.field().q(), bits = d_code.field().bits();
        input::SymbolCosts& costs = d_frame.costs_to_write();
        float pushes[8], extra[input::SymbolCosts::row];
        for (size_t j = 0; j < d_code.n(); j++) {
            for (int t = 0; t < bits; t++)
                pushes[t] = run ? dither * scatter(run, j * bits + t) : 0;
            input::costs_of_bits(pushes, bits, bits, extra);
            const float* given = d_costs[j];
            float* own = costs[j];
            for (int a = 0; a < q; a++)
                own[a] = given[a] + extra[a];
        }
        d_qspa->begin(d_frame, d_word.data());
    }

    const Code& d_code;
    const std::unique_ptr<message_passing::LoneQspa> d_qspa;
    input::SymbolCosts d_costs;
    message_passing::SoftFrame d_frame;
    std::optional<OrderedSearch> d_search;
    CandidateList d_list;
    std::vector<uint8_t> d_word;
    std::vector<float> d_llrs;
};

} // namespace

// At a low rate, one search misses more, and takes longer. So short codes get more of them, and
// long ones fewer.
int default_depth(const Code& code)
{
    constexpr double low_rate = 0.4;
    constexpr size_t usual = 24, usual_message_bits = 256, fewest = 16, most = 48;
    if (code.rate() >= low_rate)
        return usual;
    return std::clamp(usual * usual_message_bits / std::max<size_t>(code.message_bits(), 1), fewest,
                      most);
}

Method bp_osd_method(const Code& code, const Parameters& parameters)
{
    Method method = auto_method(code, parameters);
    const Code& mother = code.mother();
    const uint8_t stage = method.stages.size();
    method.stages.push_back({"osd", Stage::Reads::costs, 1,
                             [&mother] { return std::make_unique<SearchEngine>(mother); }, true});
    const input::Reading& reading =
        parameters.count("llr_scale") ? input::gaussian_reading : input::likeliest_reading;
    const Pass search = Pass::search(stage, reading, parameters.at("depth"));
    method.plan = [&mother, search, first = method.plan](const Request& request) {
        Plan plan = first(request);
        if (is_worth_searching(mother, request.matching))
            plan.push_back(
                search.taking(request.wants_candidates ? Pass::Takes::all : Pass::Takes::failed));
        return plan;
    };
    method.searches = true;
    return method;
}

} // namespace gr::nbmlgd::decoders::search
