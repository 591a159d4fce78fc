#include "taubranch/core/gmres.hpp"

#include <gtest/gtest.h>

#include "core/random.hpp"

namespace taubranch {
namespace {

constexpr int size = 60;

class GmresOnAMatrix : public testing::Test {
 protected:
  GmresOnAMatrix() { gmres_.restart(size); }

  Vector times(const double* x) const {
    Vector y = Vector::Zero(size);
    for (int k = 0; k < size; ++k) y += x[k] * matrix_.col(k);
    return y;
  }

  bool solve(const Vector& b, double tolerance) {
    products_ = 0;
    const LinearMap map = [this](const double* x, double* y) {
      ++products_;
      Eigen::Map<Vector>(y, size) = times(x);
    };
    return gmres_.solve(map, b, tolerance, x_);
  }

  void expectSolved(const Vector& b, double tolerance = 1e-10) {
    ASSERT_TRUE(solve(b, tolerance));
    EXPECT_LE((times(x_.data()) - b).norm(), 1.01 * tolerance);
  }

  Vector any() { return randomised(Vector(size), random_); }

  std::mt19937 random_{1};
  Matrix matrix_ = Matrix::Identity(size, size);
  Gmres gmres_;
  Vector x_;
  int products_ = 0;
};

TEST_F(GmresOnAMatrix, TakesOneProductMoreThanTheRankOfAChangeToTheIdentity) {
  for (int k = 0; k < 5; ++k) matrix_.col(k) += any();
  expectSolved(any());
  EXPECT_EQ(products_, 6);
}

TEST_F(GmresOnAMatrix, ReusesItsSpaceUntilItIsRestarted) {
  for (int k = 0; k < 5; ++k) matrix_.col(k) += any();
  const Vector first = any(), second = any();
  expectSolved(first);
  expectSolved(second);
  EXPECT_LE(products_, 2);
  expectSolved(first - 2 * second);
  EXPECT_EQ(products_, 0);

  matrix_.col(9) += any();
  gmres_.restart(size);
  expectSolved(first);
}

TEST_F(GmresOnAMatrix, GetsThroughTheStagnationOfACyclicShift) {
  for (int k = 0; k < size; ++k) matrix_.col(k) = Vector::Unit(size, (k + 1) % size);
  expectSolved(Vector::Unit(size, 0));
  EXPECT_EQ(products_, size);
}

TEST_F(GmresOnAMatrix, SolvesAFullMatrixWithoutStructure) {
  matrix_ = randomised(matrix_, random_);
  expectSolved(any(), 1e-8);
}

TEST_F(GmresOnAMatrix, GivesZeroForZero) {
  expectSolved(Vector::Zero(size), 0);
  EXPECT_EQ(products_, 0);
}

TEST_F(GmresOnAMatrix, ReportsASystemWithoutSolutionOrWithNaN) {
  matrix_(0, 0) = 0;
  EXPECT_FALSE(solve(Vector::Unit(size, 0), 1e-10));
  matrix_(0, 0) = NAN;
  gmres_.restart(size);
  EXPECT_FALSE(solve(any(), 1e-10));
}

TEST(Orthogonalise, LeavesAnOrthogonalRestDespiteCancellation) {
  std::mt19937 random(2);
  Matrix basis(size, 1);
  basis.col(0) = randomised(Vector(size), random).normalized();
  Vector vector = 3 * basis.col(0) + 1e-12 * randomised(Vector(size), random);
  Vector coordinates = Vector::Zero(1);
  const double length = orthogonalise(basis, 1, vector, coordinates);
  EXPECT_NEAR(coordinates[0], 3, 1e-11);
  EXPECT_DOUBLE_EQ(length, vector.norm());
  EXPECT_LT(std::abs(basis.col(0).dot(vector)), 1e-14 * length);
}

}  // namespace
}  // namespace taubranch
