#include "taubranch/collocation/periodic.hpp"

#include <algorithm>
#include <cmath>

namespace taubranch {
namespace {

/// u - u(left end) - h T (integral of the rates), on every interval.
void integralResidual(const Grid& grid, const double* field, double period, const Block& integral,
                      const Table& rates, Vector& result) {
  result.resize(grid.size());
  for (int i = 0, before = grid.intervals() - 1; i < grid.intervals(); before = i++) {
    for (int state = 0; state < grid.states; ++state) {
      const Lane rise = grid.at(field, i, state).array() - grid.at(field, before, state)[lanes - 1];
      grid.at(result.data(), i, state) =
          rise - period * grid.width(i) * times(integral, rates(state, i).data());
    }
  }
}

}  // namespace

PeriodicEquations::PeriodicEquations(const Model& model, std::vector<double> parameters,
                                     std::vector<int> free)
    : layout_(model.layout()),
      evaluator_(model.evaluator(free)),
      parameters_(std::move(parameters)),
      free_(std::move(free)),
      variational_(layout_) {}

PeriodicEquations::PeriodicEquations(const PeriodicEquations& other)
    : layout_(other.layout_),
      evaluator_(other.evaluator_->clone()),
      parameters_(other.parameters_),
      free_(other.free_),
      variational_(layout_) {}

std::vector<double> PeriodicEquations::parametersAt(const Vector& unknowns) const {
  std::vector<double> values = parameters_;
  for (size_t k = 0; k < free_.size(); ++k) {
    values[free_[k]] = unknowns[unknowns.size() - static_cast<Eigen::Index>(free_.size() - k)];
  }
  return values;
}

void PeriodicEquations::setParameters(const Vector& unknowns) {
  evaluator_->setParameters(parametersAt(unknowns));
}

bool PeriodicEquations::linearise(const Grid& grid, const Vector& unknowns, const Vector& scales) {
  const double period = periodOf(unknowns);
  setParameters(unknowns);
  if (!nodes_.read(layout_, *evaluator_, grid, unknowns.data(), period)) return false;
  nodes_.readSlopes(layout_, grid, unknowns.data(), period);
  derivatives_.resize(layout_.parameterRow(borders() - 1), grid.intervals());
  evaluator_->linearise(nodes_.taps().rows(), nodes_.slopes().rows(), derivatives_.rows());

  const Block& integral = grid.scheme->integral;
  integralResidual(grid, unknowns.data(), period, integral, derivatives_, residual_);
  columns_.resize(grid.size(), borders());
  for (int i = 0; i < grid.intervals(); ++i) {
    const double step = -period * grid.width(i);
    for (int state = 0; state < grid.states; ++state) {
      // A longer period speeds the rates up and shortens every delay, as a part of the period.
      const Lane byPeriod = derivatives_(state, i) - derivatives_(layout_.stretchRow() + state, i);
      grid.at(columns_.data(), i, state) = step * times(integral, byPeriod.data());
      for (int k = 1; k < borders(); ++k) {
        grid.at(columns_.col(k).data(), i, state) =
            step * times(integral, derivatives_(layout_.parameterRow(k - 1) + state, i).data());
      }
    }
  }
  if (!std::isfinite(residual_.sum() + columns_.sum())) return false;
  variational_.assemble(grid, nodes_, derivatives_, period, scales);
  return true;
}

bool PeriodicEquations::defect(const Grid& grid, const Vector& unknowns, Vector& result) {
  const double period = periodOf(unknowns);
  setParameters(unknowns);
  if (!probes_.read(layout_, *evaluator_, grid, unknowns.data(), period)) return false;
  rates_.resize(grid.states, grid.intervals());
  evaluator_->rates(probes_.taps().rows(), rates_.rows());
  integralResidual(grid, unknowns.data(), period, grid.scheme->probeIntegral, rates_, result);
  return std::isfinite(result.sum());
}

const Table& PeriodicEquations::derivativesAtProbes(const Grid& grid, const Vector& unknowns) {
  probes_.readSlopes(layout_, grid, unknowns.data(), periodOf(unknowns));
  rates_.resize(layout_.parameterRow(borders() - 1), grid.intervals());
  evaluator_->linearise(probes_.taps().rows(), probes_.slopes().rows(), rates_.rows());
  return rates_;
}

std::vector<double> PeriodicEquations::shortestDelays(const Grid& grid, const Vector& unknowns) {
  setParameters(unknowns);
  std::vector<double> shortest(layout_.lags.size() - 1);
  const bool varying = std::any_of(layout_.lags.begin(), layout_.lags.end(),
                                   [](const Lag& lag) { return lag.stateDependent; });
  if (!varying) {
    for (size_t lag = 1; lag < layout_.lags.size(); ++lag) {
      evaluator_->delay(static_cast<int>(lag), {nullptr, 0, 1}, &shortest[lag - 1]);
    }
    return shortest;
  }

  // A delay's values at the nodes are a field of one state.
  Sampler sampler(Sampler::Points::nodes);
  sampler.read(layout_, *evaluator_, grid, unknowns.data(), periodOf(unknowns));
  const Grid single{grid.mesh, grid.scheme, 1};
  for (size_t lag = 1; lag < layout_.lags.size(); ++lag) {
    const Eigen::Map<const Vector> delay(sampler.delays().rows()[lag], single.size());
    shortest[lag - 1] = exactExtent(single, delay).min[0];
  }
  return shortest;
}

}  // namespace taubranch
