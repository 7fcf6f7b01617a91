// Builds the codes of version 1 from the tables that python/nbmlgd/bursts/codes.py writes.
#include <gnuradio/nbmlgd/burst_format.h>

namespace gr::nbmlgd {
namespace {

constexpr uint16_t tables[] = {
#include "framing/burst_codes.inc"
};

/// Takes the numbers in the order in which codes.py describes them.
class TableReader
{
public:
    uint16_t next() { return *d_next++; }

    Code::sptr code()
    {
        const uint16_t mother = next();
        d_codes.push_back(mother ? repeated(d_codes.at(mother - 1)) : plain());
        return d_codes.back();
    }

private:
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

    const uint16_t* d_next = tables;
    std::vector<Code::sptr> d_codes;
};

BurstFormat::sptr read_format()
{
    TableReader reader;
    std::vector<Code::sptr> codes(reader.next());
    for (Code::sptr& code : codes)
        code = reader.code();
    const Code::sptr header_code = codes.at(reader.next() - 1);
    std::vector<std::vector<Code::sptr>> payload_codes(burst_modes().size());
    for (std::vector<Code::sptr>& list : payload_codes)
        for (size_t left = reader.next(); left > 0; left--)
            list.push_back(codes.at(reader.next() - 1));
    return std::make_shared<BurstFormat>(header_code, std::move(payload_codes));
}

} // namespace

BurstFormat::sptr BurstFormat::version_1()
{
    static const sptr format = read_format();
    return format;
}

} // namespace gr::nbmlgd
