#include "taubranch/simulation/verify.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "taubranch/models/compile.hpp"

namespace taubranch {
namespace {

using std::numbers::pi;

/// x = centre + radius sin t solves this, whatever the gain. A large gain makes it very unstable.
std::shared_ptr<const Model> waveModel() {
  return compileModel({"x' = -a*(x(t - pi/2) - centre) + gain*(x + x(t - pi) - 2*centre)"},
                      {"a", "centre", "gain"});
}

/// That solution, projected on Legendre polynomials: e^{iax} = sum (2k + 1) i^k j_k(a) P_k(x).
Solution wave(double centre, double radius, double gain, int intervals = 40, int degree = 5) {
  Solution orbit{.parameters = {1, centre, gain}, .period = 2 * pi, .profile = {degree, {0}}};
  for (int j = 0; j < intervals; ++j) {
    orbit.profile.mesh.push_back((j + 1.0) / intervals);
    const double half = pi / intervals, middle = (2 * j + 1) * half;
    for (int k = 0; k <= degree; ++k) {
      const double term = (2 * k + 1) * std::sph_bessel(k, half) * std::sin(middle + k * pi / 2);
      orbit.profile.coefficients.push_back(radius * term + (k == 0 ? centre : 0));
    }
  }
  return orbit;
}

TEST(Verify, PassesATrueOrbitOfAnySizeAndStability) {
  for (const double gain : {0.0, -3.0, 40.0}) {
    for (const auto& [centre, radius] : {std::pair{0.0, 1.0}, {1e20, 1e19}, {5, 1e-9}, {5, 0}}) {
      const Verdict verdict = verify(*waveModel(), wave(centre, radius, gain), 1e-8);
      EXPECT_TRUE(verdict.sound) << gain << ", " << radius << ": " << verdict.message;
    }
  }
}

TEST(Verify, FailsAWrongCoefficientPeriodOrParameter) {
  for (const double gain : {0.0, 40.0}) {
    for (const double radius : {1.0, 1e-4}) {
      const Solution sound = wave(1, radius, gain);
      std::vector<Solution> corrupted(5, sound);
      corrupted[0].profile.coefficients[6 * 17] += 1e-5 * radius;
      corrupted[1].profile.coefficients[6 * 39 + 5] += 1e-5 * radius;
      corrupted[2].period *= 1 + 1e-4;
      corrupted[3].parameters[0] += 1e-4;
      corrupted[4].profile.mesh[9] += 1e-5;
      for (size_t k = 0; k < corrupted.size(); ++k) {
        const Verdict verdict = verify(*waveModel(), corrupted[k], 1e-8);
        EXPECT_FALSE(verdict.sound) << gain << ", " << radius << ", " << k;
        EXPECT_THAT(verdict.message, testing::HasSubstr("x is off by"));
      }
    }
  }
}

TEST(Verify, ReportsTheMismatchRelativeToTheAmplitude) {
  Solution orbit = wave(0, 50, 0);
  orbit.profile.coefficients[6 * 2] += 0.1;
  EXPECT_NEAR(verify(*waveModel(), orbit, 1e-8).mismatch, 0.1 / 100, 1e-5);
}

TEST(Verify, TellsRoundingNoiseFromAWrongStateInSmallUnits) {
  const Solution single = wave(0, 1, 0);
  Solution orbit{.period = single.period, .profile = {5, single.profile.mesh}};
  for (size_t k = 0; k < single.profile.coefficients.size(); k += 6) {
    std::vector<double>& both = orbit.profile.coefficients;
    both.insert(both.end(), &single.profile.coefficients[k], &single.profile.coefficients[k] + 6);
    both.insert(both.end(), {1e-20 * std::cos(k), 0, 0, 0, 0, 0});
  }
  const auto soundWith = [&](const std::string& rate) {
    return verify(*compileModel({"x' = -x(t - pi/2)\nz' = " + rate}, {}), orbit, 1e-8).sound;
  };
  EXPECT_TRUE(soundWith("z*(x - 1)"));
  EXPECT_FALSE(soundWith("1e-20*x - z"));
}

TEST(Verify, HoldsAPositiveStateToItsOwnAmplitudeAtItsPeak) {
  // ln x = 500 sin t, so an error of 1e-3 in it is 1e-6 of its amplitude, but 1e-3 of that of x.
  const auto model = compileModel({"x' = -x*log(x(t - pi/2))"}, {}, {"x"});
  Solution orbit = wave(0, 500, 0, 40, 7);
  orbit.parameters.clear();
  EXPECT_TRUE(verify(*model, orbit, 1e-6).sound);
  orbit.profile.coefficients[8 * 10] += 1e-3;
  EXPECT_FALSE(verify(*model, orbit, 1e-6).sound);
}

TEST(Verify, HoldsACoarseOrbitToItsReportedError) {
  Solution orbit = wave(0, 1, 0, 10, 2);
  EXPECT_FALSE(verify(*waveModel(), orbit, 1e-6).sound);
  orbit.error = 1e-3;
  EXPECT_TRUE(verify(*waveModel(), orbit, 1e-6).sound);
}

TEST(Verify, FailsAnOrbitThatIsNotWellFormed) {
  std::vector<Solution> broken(4, wave(0, 1, 0));
  broken[0].period = -1;
  broken[1].profile.coefficients[3] = std::nan("");
  broken[2].profile.coefficients.pop_back();
  broken[3].profile.mesh[4] = 0.9;
  for (const Solution& orbit : broken) EXPECT_FALSE(verify(*waveModel(), orbit, 1e-6).sound);
}

}  // namespace
}  // namespace taubranch
