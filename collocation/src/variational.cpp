#include "taubranch/collocation/variational.hpp"

namespace taubranch {

Variational::Variational(const Layout& layout) : layout_(layout) {
  for (size_t k = 0; k < layout.entries.size(); ++k) {
    const auto [row, tap] = layout.entries[k];
    const auto [state, lag] = layout.taps[tap];
    if (lag == 0) continue;
    if (!delayed_.empty() && delayed_.back().row == row) delayed_.back().closesRow = false;
    delayed_.push_back({static_cast<int>(k), row, lag, state, true});
  }
}

/// Delayed terms join the diagonal blocks only where a delay is shorter than an interval.
const Variational::Pattern& Variational::patternFor(bool withDelays) {
  std::optional<Pattern>& pattern = patterns_[withDelays ? 1 : 0];
  if (pattern) return *pattern;

  const auto included = [&](const Entry& entry) {
    return withDelays || layout_.taps[entry.tap].lag == 0;
  };
  std::vector<std::pair<int, int>> couplings;
  for (const Entry& entry : layout_.entries) {
    if (included(entry)) couplings.emplace_back(entry.row, layout_.taps[entry.tap].state);
  }
  pattern = Pattern{BlockLu(layout_.size(), couplings)};
  for (int state = 0; state < layout_.size(); ++state) {
    pattern->diagonal.push_back(pattern->lu.find(state, state));
  }
  for (const Entry& entry : layout_.entries) {
    const int state = layout_.taps[entry.tap].state;
    pattern->slots.push_back(included(entry) ? pattern->lu.find(entry.row, state) : -1);
  }
  return *pattern;
}

void Variational::assemble(const Grid& grid, const Sampler& sampler, const Table& derivatives,
                           double period, const Vector& scales) {
  grid_ = &grid;
  sampler_ = &sampler;
  scales_ = scales;
  pattern_ = &patternFor(sampler.overlaps());

  const size_t entries = layout_.entries.size(), blocks = pattern_->lu.blocks();
  coefficients_.resize(grid.intervals() * entries);
  for (size_t k = 0; k < entries; ++k) {
    const auto [row, tap] = layout_.entries[k];
    const double factor = period * scales[layout_.taps[tap].state] / scales[row];
    for (int i = 0; i < grid.intervals(); ++i) {
      coefficients_[i * entries + k] =
          factor * grid.width(i) * derivatives(layout_.entryRow() + static_cast<int>(k), i);
    }
  }

  factors_.resize(grid.intervals() * blocks);
  regular_ = true;
  for (int i = 0; i < grid.intervals() && regular_; ++i) {
    assembleBlocks(i, &factors_[i * blocks]);
    regular_ = pattern_->lu.factorise(&factors_[i * blocks]);
  }
}

void Variational::assembleBlocks(int interval, Block* blocks) const {
  static const Block identity = Block::Identity();
  const Block& integral = grid_->scheme->integral;
  for (int k = 0; k < pattern_->lu.blocks(); ++k) blocks[k].setZero();
  for (const int k : pattern_->diagonal) blocks[k] = identity;

  for (size_t k = 0; k < layout_.entries.size(); ++k) {
    if (pattern_->slots[k] < 0) continue;
    Block& block = blocks[pattern_->slots[k]];
    const Lane& rate = coefficient(interval, static_cast<int>(k));
    const int lag = layout_.taps[layout_.entries[k].tap].lag;
    if (lag == 0) {
      for (int j = 0; j < lanes; ++j) block.col(j) -= rate[j] * integral.col(j);
      continue;
    }
    const Stencil& stencil = sampler_->stencil(lag, interval);
    for (int point = 0; point < grid_->scheme->degree; ++point) {
      if (stencil.unwound[point] != interval * grid_->stride()) continue;
      const Lane effect = rate[point] * integral.col(point);
      for (int j = 0; j < lanes; ++j) block.col(j) -= stencil.weights(point, j) * effect;
    }
  }
}

[[gnu::flatten]] void Variational::sweep(double* now, const double* forcing, int first,
                                         int last) const {
  const Grid& grid = *grid_;
  const int stride = grid.stride(), blocks = pattern_->lu.blocks();
  thread_local std::vector<Lane> sums;
  sums.resize(grid.states);
  Lane* const rhs = sums.data();

  for (int i = first; i < last; ++i) {
    double* const here = now + i * stride;
    for (int state = 0; state < grid.states; ++state) {
      rhs[state].setConstant(here[state * lanes - stride + lanes - 1]);
      if (forcing != nullptr) rhs[state] += grid.at(forcing, i, state);
      grid.at(now, i, state).setZero();  // what is read from this interval is in its blocks
    }
    Lane rate = Lane::Zero();
    for (const DelayedTerm& term : delayed_) {
      const Stencil& stencil = sampler_->stencil(term.lag, i);
      rate += coefficient(i, term.entry)
                  .cwiseProduct(stencil(now + term.state * lanes, stencil.unwound));
      if (!term.closesRow) continue;
      rhs[term.row] += times(grid.scheme->integral, rate.data());
      rate.setZero();
    }
    for (int state = 0; state < grid.states; ++state) grid.at(now, i, state) = rhs[state];
    pattern_->lu.solve(&factors_[static_cast<size_t>(i) * blocks], here);
  }
}

}  // namespace taubranch
