#include <gnuradio/nbmlgd/burst_format.h>
#include "framing/code_tables.h"

namespace gr::nbmlgd {

using namespace framing;

namespace {

constexpr uint16_t tables[] = {
#include "framing/burst_codes.inc"
};

BurstFormat::sptr read_format()
{
    TableReader reader(tables);
    const Code::sptr header_code = reader.code();
    std::vector<std::vector<Code::sptr>> payload_codes(burst_modes().size());
    for (std::vector<Code::sptr>& list : payload_codes)
        list = reader.list();
    return std::make_shared<BurstFormat>(header_code, std::move(payload_codes));
}

} // namespace

BurstFormat::sptr BurstFormat::version_1()
{
    static const sptr format = read_format();
    return format;
}

} // namespace gr::nbmlgd
