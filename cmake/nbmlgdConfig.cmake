# Provides the target nbmlgd::core, which needs nothing of GNU Radio.
include(${CMAKE_CURRENT_LIST_DIR}/nbmlgdTargets.cmake)
