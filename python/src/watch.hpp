#pragma once

#include <pybind11/pybind11.h>

#include <atomic>
#include <chrono>
#include <future>
#include <mutex>
#include <string>
#include <string_view>
#include <utility>

#include "taubranch/continuation/run.hpp"

namespace taubranch {

/// Text for Python. It may quote a file's name, which need not be UTF-8.
inline pybind11::str decoded(std::string_view text) {
  PyObject* result = PyUnicode_DecodeUTF8(text.data(), text.size(), "replace");
  if (result == nullptr) throw pybind11::error_already_set();
  return pybind11::reinterpret_steal<pybind11::str>(result);
}

/// Returns `work(control)`, computed without the GIL. Python handles signals on its main thread
/// only, and that thread could sit idle inside a parallel loop. So the work gets a thread of its
/// own, while the caller's looks for Ctrl-C and hands each new line to `progress`, unless it is
/// None. An exception from either stops the work and is raised.
template <class Work>
auto watched(int threads, const pybind11::object& progress, const Work& work) {
  constexpr std::chrono::milliseconds pause{50};
  std::atomic<bool> stop = false;
  std::mutex mutex;
  std::string latest;

  RunControl control;
  control.threads = threads;
  control.interrupted = [&] { return stop.load(); };
  if (!progress.is_none()) {
    control.progress = [&](const std::string& line) {
      const std::scoped_lock lock(mutex);
      latest = line;
    };
  }
  const auto takeLine = [&] {
    const std::scoped_lock lock(mutex);
    return std::exchange(latest, {});
  };

  auto outcome = std::async(std::launch::async, [&] { return work(control); });
  const auto finishes = [&] {
    const pybind11::gil_scoped_release released;
    return outcome.wait_for(pause) == std::future_status::ready;
  };
  try {
    for (bool finished = false; !finished;) {
      finished = finishes();
      if (PyErr_CheckSignals() != 0) throw pybind11::error_already_set();
      if (const std::string line = takeLine(); !line.empty()) progress(decoded(line));
    }
  } catch (const pybind11::error_already_set&) {
    stop = true;
    while (!finishes()) {
    }
    throw;
  }
  return outcome.get();
}

}  // namespace taubranch
