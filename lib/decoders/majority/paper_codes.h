#pragma once

#include <gnuradio/nbmlgd/code.h>
#include <optional>

namespace gr::nbmlgd::decoders::majority {

/// The four codes of Xiong and Yan's paper, which have settings of their own.
enum PaperCode { qc_837_726, qc_806_680, qc_775_634, eg_255_175 };

/// Tells them by their matrices, so it does not matter how a code was made or loaded.
std::optional<PaperCode> find_paper_code(const Code& code);

} // namespace gr::nbmlgd::decoders::majority
