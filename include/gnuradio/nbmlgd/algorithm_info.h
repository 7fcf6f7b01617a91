// The algorithms that a Decoder takes, and their parameters.
#pragma once

#include <gnuradio/nbmlgd/api.h>
#include <map>
#include <string>
#include <vector>

namespace gr::nbmlgd {

using Parameters = std::map<std::string, double>;

struct AlgorithmInfo {
    std::string name;
    std::string family; ///< "soft", "hard", "message-passing" or "auto"
    std::string description;
    std::vector<std::string> parameters;
    /// Rises whenever a release changes the algorithm's results, so that counts are never mixed.
    int revision = 1;
    /// The algorithm to which this one adds re-selection. Empty if it does not re-select.
    std::string reselection_of = {};
};

/// Every algorithm that Decoder takes.
NBMLGD_API std::vector<AlgorithmInfo> algorithms();

struct ParameterInfo {
    std::string name;
    double low, high; ///< the allowed values, both included
    bool whole;
    std::string description;
};

/// Every parameter that some algorithm takes.
NBMLGD_API const std::vector<ParameterInfo>& decoder_parameters();

} // namespace gr::nbmlgd
