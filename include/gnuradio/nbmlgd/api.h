#pragma once

#define NBMLGD_API __attribute__((visibility("default")))
