// Another name for the header below.
#pragma once

#include <dynacol/model/outline.hpp>
