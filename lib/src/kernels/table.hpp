// Gathers one instruction set's kernels in a table of function pointers.
#pragma once

#include "arrays.hpp"
#include "factor.hpp"
#include "resample.hpp"
#include "stairs.hpp"
#include "substitute.hpp"

namespace dynacol::detail {
namespace {

constexpr Kernels table(const char* name) {
  return {name,     lanes,  combine, affine,  distance,      largest,     spread,
          resample, factor, reduce,  recover, factor_stairs, solve_stairs};
}

}  // namespace
}  // namespace dynacol::detail
