#pragma once

#include "decoders/engine.h"

namespace gr::nbmlgd {

std::unique_ptr<Engine> make_qspa_engine(const Code& code, const Parameters& parameters);
std::unique_ptr<Engine> make_min_max_engine(const Code& code, const Parameters& parameters);
std::unique_ptr<Engine> make_ems_engine(const Code& code, const Parameters& parameters);

} // namespace gr::nbmlgd
