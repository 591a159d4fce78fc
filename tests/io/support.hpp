#pragma once

#include <gmock/gmock.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <string>

#include "taubranch/core/error.hpp"

namespace taubranch {

/// Hutchinson's equation, whose equilibrium 1 has a Hopf point at r tau = pi / 2.
inline const std::string hutchinson = R"toml(equations = """
x' = r*x*(1 - x(t - tau))
"""
[parameters]
tau = 1
r = 1
[start]
x = 0.9
[diagram]
parameter = "tau"
range = [0.5, 1.8]
)toml";

/// A test with a folder of its own.
class InFolder : public testing::Test {
 protected:
  InFolder() {
    std::string pattern = std::filesystem::temp_directory_path() / "taubranch-XXXXXX";
    folder_ = mkdtemp(pattern.data());
  }
  ~InFolder() override {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  std::filesystem::path at(const std::string& name) const { return folder_ / name; }
  long fileCount() const { return std::distance(std::filesystem::directory_iterator(folder_), {}); }

 private:
  std::filesystem::path folder_;
};

inline std::string bytesOf(const std::filesystem::path& path) {
  std::ifstream stream(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(stream), {}};
}

inline void writeBytes(const std::filesystem::path& path, const std::string& bytes) {
  std::ofstream(path, std::ios::binary) << bytes;
}

/// The message of the `InputError` that `action` throws, or "accepted".
template <class Action>
std::string refusal(Action action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

}  // namespace taubranch
