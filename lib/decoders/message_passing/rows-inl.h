// A message's q probabilities in vectors, and what sum-product does with them.
// Highway includes this file once per instruction set, hence the toggling guard.
#if defined(NBMLGD_ROWS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NBMLGD_ROWS_INL_H
#undef NBMLGD_ROWS_INL_H
#else
#define NBMLGD_ROWS_INL_H
#endif

#include "core/aligned.h"
#include "decoders/message_passing/permutation.h"
#include "core/lanes-inl.h"

// Only unrolled loops keep a row in registers. With narrow vectors it would not fit them anyway.
#define NBMLGD_UNROLLED NBMLGD_UNROLL(HWY_ARCH_X86&& HWY_TARGET <= HWY_AVX2 ? 32 : 4)

/// For a lambda that handles one vector of a row.
#define NBMLGD_INLINED HWY_ATTR __attribute__((always_inline))

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::decoders::message_passing::HWY_NAMESPACE {

using namespace core::HWY_NAMESPACE;

/// Some of a row's vectors: `count` of them, `step` apart.
template <size_t step, size_t count>
struct Group {
    static constexpr size_t size = count;
    size_t first;

    constexpr size_t operator[](size_t member) const { return first + member * step; }
    /// The lower vector of each pair that is `stride` apart.
    constexpr size_t lower(size_t pair, size_t stride) const
    {
        return (*this)[pair + (pair & -(stride / step))];
    }
};

/// q values, in registers as far as they fit: those of one frame, or of a frame in each lane.
template <size_t q, bool in_lanes>
struct Row {
    using D = hn::CappedTag<float, in_lanes ? 16 : q>;
    static constexpr D d{};
    static constexpr hn::RebindToSigned<D> di{};
    /// One frame has `span` of a vector's lanes.
    static constexpr size_t lanes = hn::MaxLanes(d), span = in_lanes ? 1 : lanes;
    static constexpr size_t vectors = q / span;
    using V = hn::Vec<D>;
    using Integers = hn::Vec<decltype(di)>;

    /// A row that would not fit the registers is worked on in groups that do. Vectors less than
    /// `reach` apart meet in a Near group, and the others in a Far one.
    static constexpr size_t reach = lanes == 16 ? vectors : std::min<size_t>(vectors, 8);
    static constexpr size_t far_groups = reach < vectors ? reach : 1;
    using Near = Group<1, reach>;
    using Far = Group<far_groups, vectors / far_groups>;

    struct alignas(vector_bytes) Tables {
        int32_t inverted_value[vectors * lanes] = {}; ///< q - 1 less what each float stands for
        float sign[4][lanes] = {};                    ///< -1 where a lane's number has that bit
    };
    static constexpr Tables make_tables()
    {
        Tables made;
        for (size_t i = 0; i < vectors * lanes; i++)
            made.inverted_value[i] = q - 1 - i * span / lanes;
        for (size_t bit = 0; bit < 4; bit++)
            for (size_t lane = 0; lane < lanes; lane++)
                made.sign[bit][lane] = lane >> bit & 1 ? -1 : 1;
        return made;
    }
    static constexpr Tables tables = make_tables();

    V v[vectors];

    HWY_INLINE Row() {} // on ARM, an implicit one is not built for the vector instructions

    HWY_INLINE V largest() const
    {
        V top = v[0];
        for (size_t i = 1; i < vectors; i++)
            top = hn::Max(top, v[i]);
        return in_lanes ? top : hn::MaxOfLanes(d, top);
    }

    static HWY_INLINE V shuffled(V x, Integers source)
    {
        return hn::TableLookupLanes(x, hn::IndicesFromVec(d, source));
    }

    /// result[lane] = x[lane ^ stride]
    static HWY_INLINE V partner(V x, size_t stride)
    {
        if constexpr (lanes >= 4) // fixed shuffles are quicker
            if (stride <= 2)
                return stride == 1 ? hn::Shuffle2301(x) : hn::Shuffle1032(x);
        if constexpr (lanes == 8)
            return hn::ConcatLowerUpper(d, x, x);
        return shuffled(x, hn::Xor(hn::Iota(di, 0), hn::Set(di, stride)));
    }

    /// The Walsh-Hadamard transform is this on every Near group, and then on every Far one. It is
    /// its own inverse, but for a factor of q.
    HWY_INLINE void start_transform(Near group)
    {
        NBMLGD_UNROLLED
        for (size_t stride = 1; stride < span; stride *= 2) {
            const V sign = hn::Load(d, tables.sign[__builtin_ctz(stride)]);
            NBMLGD_UNROLLED
            for (size_t j = 0; j < group.size; j++)
                v[group[j]] = hn::MulAdd(v[group[j]], sign, partner(v[group[j]], stride));
        }
        butterflies<1, reach>(group);
    }
    HWY_INLINE void finish_transform(Far group) { butterflies<reach, vectors>(group); }

    template <size_t first, size_t end, class G>
    HWY_INLINE void butterflies(G group)
    {
        NBMLGD_UNROLLED
        for (size_t stride = first; stride < end; stride *= 2) {
            NBMLGD_UNROLLED
            for (size_t pair = 0; pair < G::size / 2; pair++) {
                const size_t i = group.lower(pair, stride);
                const V a = v[i], b = v[i + stride];
                v[i] = hn::Add(a, b);
                // In lanes the multipliers are free to take half of the work, and are as exact.
                v[i + stride] =
                    in_lanes && HWY_NATIVE_FMA ? hn::NegMulAdd(b, hn::Set(d, 1), a) : hn::Sub(a, b);
            }
        }
    }

    /// Lane l of vector i is taken from vector i ^ shift[l], counting only the bits of the shift
    /// from `first` and below `end`.
    template <size_t first, size_t end, class G>
    HWY_INLINE void exchange(G group, Integers shift)
    {
        NBMLGD_UNROLLED
        for (size_t stride = first; stride < end; stride *= 2) {
            const auto swapped = hn::RebindMask(d, hn::TestBit(shift, hn::Set(di, stride)));
            NBMLGD_UNROLLED
            for (size_t pair = 0; pair < G::size / 2; pair++) {
                const size_t i = group.lower(pair, stride);
                const V a = v[i], b = v[i + stride];
                v[i] = hn::IfThenElse(swapped, b, a);
                v[i + stride] = hn::IfThenElse(swapped, a, b);
            }
        }
    }
};

/// A Permutation in vectors. Where one instruction shuffles two vectors, steps 1 and 3 each take
/// over one bit of step 2.
template <class R>
class alignas(R::span * sizeof(float)) Multiplier
{
    static constexpr size_t span = R::span, vectors = R::vectors;
    static constexpr bool pairs = HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3 && span > 1;
    static constexpr size_t low = pairs && vectors > 1,
                            high = pairs && vectors > 2 ? vectors / 2 : 0;
    static constexpr size_t first = low + 1, end = high ? high : vectors;
    static constexpr size_t middle = std::min(R::reach, end);
    static_assert(!pairs || R::reach == vectors, "a pair must lie in every group");
    using Near = typename R::Near;
    using Far = typename R::Far;

public:
    NBMLGD_SETUP void set(const Permutation& permutation)
    {
        tabulate(skew, [&](size_t i, size_t lane) {
            const size_t other = permutation.shift[lane] & low;
            return from(other, lane ^ permutation.skew[i ^ other]);
        });
        tabulate(unskew, [&](size_t i, size_t lane) {
            const size_t source = lane ^ permutation.skew[i];
            return from(permutation.shift[source] & low, source);
        });
        tabulate(gather, [&](size_t i, size_t lane) {
            const size_t source = permutation.gather[lane] ^ permutation.gather_offset[i];
            return from(permutation.shift[source] & high, source);
        });
        tabulate(scatter, [&](size_t i, size_t lane) {
            const size_t other = permutation.shift[lane] & high;
            return from(other, permutation.scatter[lane] ^ permutation.scatter_offset[i ^ other]);
        });
        std::copy_n(permutation.shift.begin(), span, d_shift);
        for (size_t i = 0; i < vectors; i++)
            d_place[i] = permutation.source[i] * R::lanes;
    }

    /// Where vector i stands among the q values, before multiplying and after dividing.
    HWY_INLINE size_t place(size_t i) const { return i ? d_place[i] : 0; }

    /// These two move the value of a to h * a.
    HWY_INLINE void start_multiplying(R& row, Far group) const
    {
        if constexpr (span > 1 && vectors > 1) {
            shuffle<low>(skew, row, group);
            row.template exchange<middle, end>(group, hn::Load(R::di, d_shift));
        }
    }
    HWY_INLINE void finish_multiplying(R& row, Near group) const
    {
        if constexpr (span > 1) {
            row.template exchange<first, middle>(group, hn::Load(R::di, d_shift));
            shuffle<high>(gather, row, group);
        }
    }

    /// And these move it back.
    HWY_INLINE void start_dividing(R& row, Far group) const
    {
        if constexpr (span > 1) {
            shuffle<high>(scatter, row, group);
            row.template exchange<middle, end>(group, hn::Load(R::di, d_shift));
        }
    }
    HWY_INLINE void finish_dividing(R& row, Near group) const
    {
        if constexpr (span > 1 && vectors > 1) {
            row.template exchange<first, middle>(group, hn::Load(R::di, d_shift));
            shuffle<low>(unskew, row, group);
        }
    }

private:
    enum Shuffle { skew, gather, scatter, unskew };

    static size_t from(bool other_vector, size_t lane) { return other_vector * span + lane; }

    /// source(i, l) is where lane l of vector i comes from, and is linear in their bits.
    template <class Source>
    void tabulate(Shuffle which, Source source)
    {
        for (size_t lane = 0; lane < span; lane++)
            d_base[which][lane] = source(0, lane);
        for (size_t i = 0; i < vectors; i++)
            d_offset[which][i] = source(i, 0);
    }

    /// If `pairing` is not 0, vector i also takes lanes from vector i ^ pairing.
    template <size_t pairing, class G>
    HWY_INLINE void shuffle(Shuffle which, R& row, G group) const
    {
        const auto base = hn::Load(R::di, d_base[which]);
        const auto source = [&](size_t i) HWY_ATTR {
            return i ? hn::Xor(base, hn::Set(R::di, d_offset[which][i])) : base;
        };
        if constexpr (pairing != 0) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
            NBMLGD_UNROLLED
            for (size_t pair = 0; pair < vectors / 2; pair++) {
                const size_t i = group.lower(pair, pairing), j = i + pairing;
                const auto a = row.v[i].raw, b = row.v[j].raw;
                row.v[i].raw = _mm512_permutex2var_ps(a, source(i).raw, b);
                row.v[j].raw = _mm512_permutex2var_ps(b, source(j).raw, a);
            }
#endif
        } else {
            NBMLGD_UNROLLED
            for (size_t j = 0; j < G::size; j++)
                row.v[group[j]] = R::shuffled(row.v[group[j]], source(group[j]));
        }
    }

    int32_t d_base[4][span], d_shift[span], d_offset[4][vectors];
    uint32_t d_place[vectors];
};

} // namespace gr::nbmlgd::decoders::message_passing::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
