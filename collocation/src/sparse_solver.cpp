#include "sparse_solver.hpp"

namespace taubranch {

SparseSolver::SparseSolver(WholeMatrix matrix) : matrix_(std::move(matrix)) {
  klu_defaults(&common_);
  common_.btf = 0;    // the matrix is irreducible
  common_.tol = 0.1;  // the default lets unstable orbits grow the factors as they do the sweep
  // Pivots then leave the diagonal, which COLAMD's order allows for. The rows are scaled already,
  // and scaling by their largest entries would make pivots of the dense ones, and fill the factors.
  common_.ordering = 1;
  common_.scale = 0;
  symbolic_ = klu_analyze(matrix_.size(), matrix_.starts.data(), matrix_.rows.data(), &common_);
  if (symbolic_ == nullptr) return;
  numeric_ = klu_factor(matrix_.starts.data(), matrix_.rows.data(), matrix_.values.data(),
                        symbolic_, &common_);
}

SparseSolver::~SparseSolver() {
  klu_free_numeric(&numeric_, &common_);
  klu_free_symbolic(&symbolic_, &common_);
}

bool SparseSolver::solve(Vector& x) {
  if (numeric_ == nullptr) return false;
  Vector residual = x;
  klu_solve(symbolic_, numeric_, matrix_.size(), 1, x.data(), &common_);

  // One round of iterative refinement.
  for (int column = 0; column < matrix_.size(); ++column) {
    for (int k = matrix_.starts[column]; k < matrix_.starts[column + 1]; ++k) {
      residual[matrix_.rows[k]] -= matrix_.values[k] * x[column];
    }
  }
  klu_solve(symbolic_, numeric_, matrix_.size(), 1, residual.data(), &common_);
  x += residual;
  return x.allFinite();
}

}  // namespace taubranch
