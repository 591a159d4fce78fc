#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <taubranch/continuation/run.hpp>
#include <taubranch/io/files.hpp>
#include <taubranch/models/model.hpp>

namespace {

// The ring's roots solve 1 + λ = gain w exp(-λτ) with w³ = 1. At λ = iω, that gives
// 1 + ω² = gain², and for a negative gain first ωτ = π/3 - atan ω.
TEST(Manual, TheRingLosesStabilityWhereItsRootsCross) {
#include "manual.inc"

  EXPECT_NE(mackeyGlass, nullptr);
  EXPECT_TRUE(diagram.complete());
  EXPECT_EQ(taubranch::load("ring.h5").diagram, diagram);
  std::filesystem::remove("ring.h5");

  const taubranch::Branch& equilibria = diagram.branches.at(0);
  const taubranch::SpecialPoint& hopf = equilibria.points.at(0);
  const double omega = std::sqrt(1.5 * 1.5 - 1);
  EXPECT_EQ(hopf.kind, taubranch::Kind::hopf);
  EXPECT_NEAR(equilibria.solutions.at(hopf.index).parameters[1],
              (std::numbers::pi / 3 - std::atan(omega)) / omega, 1e-8);
}

}  // namespace
