// Builds codes from the tables that python/nbmlgd/bursts/codes.py writes.
#pragma once

#include <gnuradio/nbmlgd/code.h>

namespace gr::nbmlgd::framing {

/// Takes the numbers in the order in which codes.py describes them.
class TableReader
{
public:
    explicit TableReader(const uint16_t* tables) : d_next(tables)
    {
        for (size_t left = next(); left > 0; left--) {
            const uint16_t mother = next();
            d_codes.push_back(mother ? repeated(d_codes.at(mother - 1)) : plain());
        }
    }

    Code::sptr code() { return d_codes.at(next() - 1); }

    std::vector<Code::sptr> list()
    {
        std::vector<Code::sptr> codes(next());
        for (Code::sptr& each : codes)
            each = code();
        return codes;
    }

private:
    uint16_t next() { return *d_next++; }

    Code::sptr plain()
    {
        const size_t q = next(), n = next(), m = next();
        SparseMatrix H;
        for (size_t row = 0; row < m; row++) {
            for (size_t left = next(); left > 0; left--) {
                const uint16_t column = next();
                H.add(column, next());
            }
            H.end_row();
        }
        return std::make_shared<Code>(std::move(H), n, Field(q));
    }

    Code::sptr repeated(const Code::sptr& mother)
    {
        std::vector<RateMatching::Symbol> sent = mother->matching().sent();
        for (const size_t length = next(); sent.size() < length;)
            sent.push_back({uint32_t(sent.size() % mother->n()), uint8_t(next())});
        return std::make_shared<Code>(mother, mother->matching().sending(sent));
    }

    const uint16_t* d_next;
    std::vector<Code::sptr> d_codes;
};

} // namespace gr::nbmlgd::framing
