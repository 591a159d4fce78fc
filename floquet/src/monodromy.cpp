#include "taubranch/floquet/monodromy.hpp"

namespace taubranch {

void Monodromy::reset(const Variational& variational) {
  variational_ = &variational;
  const Grid& grid = variational.grid();
  const Layout& layout = variational.layout();
  std::vector<bool> delayed(grid.states);
  for (const Entry& entry : layout.entries) {
    if (layout.taps[entry.tap].lag > 0) delayed[layout.taps[entry.tap].state] = true;
  }

  const int history = variational.historySize(), degree = grid.scheme->degree;
  kept_.clear();
  for (int start = 0; start < history; start += lanes) {
    const bool whole = delayed[start / lanes % grid.states];
    if (!whole && start < history - grid.stride()) continue;
    for (int lane = whole ? 0 : degree; lane <= degree; ++lane) kept_.push_back(start + lane);
  }
  buffer_.setZero(history + grid.size());
}

int Monodromy::periods() const {
  return (variational_->historySize() - 1) / variational_->grid().size() + 1;
}

void Monodromy::sweepFrom(const double* history) {
  const Grid& grid = variational_->grid();
  for (size_t k = 0; k < kept_.size(); ++k) buffer_[kept_[k]] = history[k];
  double* now = buffer_.data() + variational_->historySize();
  for (int state = 0; state < grid.states; ++state) {
    auto last = grid.at(now, -1, state);
    last[lanes - 1] = last[grid.scheme->degree];
  }
  variational_->sweep(now, nullptr);
}

void Monodromy::apply(const double* history, double* next) {
  sweepFrom(history);
  const double* later = buffer_.data() + variational_->grid().size();
  for (size_t k = 0; k < kept_.size(); ++k) next[k] = later[kept_[k]];
}

Vector Monodromy::fieldAfter(const Vector& history) {
  sweepFrom(history.data());
  return buffer_.tail(variational_->grid().size());
}

Vector Monodromy::historyOf(const Vector& field) const {
  const Grid& grid = variational_->grid();
  const int shift = periods() * grid.size() - variational_->historySize();
  Vector history(size());
  for (size_t k = 0; k < kept_.size(); ++k) {
    const int place = (kept_[k] + shift) % grid.size();
    history[static_cast<Eigen::Index>(k)] =
        field[place] / variational_->scales()[place / lanes % grid.states];
  }
  return history;
}

}  // namespace taubranch
