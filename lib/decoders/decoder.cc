#include <gnuradio/nbmlgd/decoder.h>
#include "core/require.h"
#include "decoders/algorithms.h"
#include "decoders/parameters.h"
#include <algorithm>
#include <future>
#include <list>
#include <mutex>

namespace gr::nbmlgd {
namespace {

/// Lends a stage's engines to threads, and makes one more when all are out.
class EnginePool
{
public:
    /// The first engine is made now, so that a decoder that is too large fails at once.
    explicit EnginePool(Stage from) : stage(std::move(from))
    {
        d_idle.push_back(stage.make_engine());
    }

    const Stage stage;

    void decode(Batch batch)
    {
        std::unique_ptr<Engine> engine = borrow();
        engine->decode(batch);
        const std::lock_guard lock(d_mutex);
        d_idle.push_back(std::move(engine));
    }

private:
    std::unique_ptr<Engine> borrow()
    {
        const std::lock_guard lock(d_mutex);
        if (d_idle.empty())
            return stage.make_engine();
        std::unique_ptr<Engine> engine = std::move(d_idle.back());
        d_idle.pop_back();
        return engine;
    }

    std::mutex d_mutex;
    std::vector<std::unique_ptr<Engine>> d_idle;
};

/// Runs work(poll) here and work(nullptr) on the other threads. An exception cancels them all.
template <class Work>
void run_on_threads(size_t threads, Progression& shared, const Poll& poll, Work work)
{
    std::vector<std::future<void>> helpers; // their destructors wait
    try {
        for (size_t i = 1; i < threads; i++)
            helpers.push_back(std::async(std::launch::async, work, nullptr));
        work(poll ? &poll : nullptr);
        for (auto& helper : helpers) {
            while (poll && helper.wait_for(Batch::poll_interval) != std::future_status::ready)
                poll();
            helper.get();
        }
    } catch (...) {
        shared.cancelled = true;
        throw;
    }
}

void extract_messages(const Code& code, size_t frames, const Results& results, size_t threads)
{
    constexpr size_t share = 256;
    Progression shared;
    run_on_threads(std::min(threads, frames / share), shared, {}, [&](const Poll*) {
        for (size_t first; (first = shared.next_frame.fetch_add(share)) < frames;)
            for (size_t f = first; f < std::min(first + share, frames); f++)
                code.extract_message(results.codewords + f * code.n(),
                                     results.messages + f * code.k());
    });
}

} // namespace

void require_memory(const std::string& algorithm, size_t bytes)
{
    constexpr size_t limit = size_t(2) << 30;
    require(bytes <= limit, algorithm, " would need ", bytes >> 20,
            " MiB for this code; the limit is ", limit >> 20, " MiB");
}

struct Decoder::State {
    State(Code::sptr shared_code, const Algorithm& algorithm, const Parameters& given)
        : code(std::move(shared_code)), name(algorithm.info.name),
          parameters(resolve_parameters(algorithm.info, *code, given))
    {
        for (Stage& stage : algorithm.stages(*code, parameters))
            pools.emplace_back(std::move(stage));
        input.emplace(parameters, !pools.back().stage.passes_messages);
    }

    Code::sptr code;
    std::string name;
    Parameters parameters;
    std::optional<InputSettings> input;
    std::list<EnginePool> pools;
    std::atomic<int> max_iterations{0};
};

Decoder::Decoder(Code::sptr code, const std::string& algorithm, const Parameters& parameters,
                 int64_t max_iterations)
{
    require(code != nullptr, "a decoder needs a code");
    d_state = std::make_unique<State>(std::move(code), find_algorithm(algorithm), parameters);
    set_max_iterations(max_iterations);
}

Decoder::Decoder(const Decoder& other)
    : Decoder(other.code(), other.algorithm(), other.parameters(), other.max_iterations())
{
}

Decoder::~Decoder() = default;

const Code::sptr& Decoder::code() const { return d_state->code; }
const std::string& Decoder::algorithm() const { return d_state->name; }
const Parameters& Decoder::parameters() const { return d_state->parameters; }
bool Decoder::passes_messages() const { return d_state->pools.back().stage.passes_messages; }
int Decoder::max_iterations() const { return d_state->max_iterations; }
size_t Decoder::frame_items(Format format) const { return FrontEnd::frame_items(*code(), format); }

size_t Decoder::preferred_batch() const
{
    return d_state->pools.front().stage.passes_messages ? 8 : 512;
}

std::vector<std::string> Decoder::stages() const
{
    std::vector<std::string> names;
    for (const EnginePool& pool : d_state->pools)
        names.push_back(pool.stage.name);
    return names;
}

void Decoder::set_max_iterations(int64_t max_iterations)
{
    d_state->max_iterations = require_range("max_iterations", max_iterations, 0, iteration_limit);
}

void Decoder::require_format(Format format) const
{
    require(format != Format::likelihoods || passes_messages(), algorithm(),
            " works on bits; symbol likelihoods need a message-passing decoder or auto");
}

void Decoder::decode(const Frames& frames, const Results& results, int64_t threads,
                     const Poll& poll) const
{
    require_range("threads", threads, 1, thread_limit);
    require_format(frames.format);
    require(!results.posteriors || passes_messages(), algorithm(),
            " has no posteriors; they need a message-passing decoder or auto");
    const bool needs_messages = results.posteriors || frames.format == Format::likelihoods;
    const FrontEnd input(*code(), *d_state->input, frames);
    const int limit = max_iterations();

    std::fill_n(results.status, frames.count, FrameStatus{});
    size_t pending = frames.count;
    uint8_t stage = 0;
    for (EnginePool& pool : d_state->pools) {
        if (pending && (pool.stage.passes_messages || !needs_messages)) {
            Progression shared;
            run_on_threads(std::min<size_t>(threads, pending), shared, poll,
                           [&](const Poll* own_poll) {
                               pool.decode({input, results, limit, stage, shared, own_poll});
                           });
            pending = std::count_if(results.status, results.status + frames.count,
                                    [](const FrameStatus& status) { return !status.ok; });
        }
        stage++;
    }
    if (results.messages)
        extract_messages(*code(), frames.count, results, threads);
}

} // namespace gr::nbmlgd
