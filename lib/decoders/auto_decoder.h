#pragma once

#include "decoders/method.h"

namespace gr::nbmlgd::decoders {

/// The default decoder: a fast algorithm where one suits the code, and then sum-product.
Method auto_method(const Code& code, const Parameters& parameters);

} // namespace gr::nbmlgd::decoders
