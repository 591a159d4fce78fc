#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "taubranch/core/error.hpp"
#include "taubranch/io/output_file.hpp"

namespace taubranch {

/// The extents of an array, slowest first; none for a scalar.
using Hdf5Shape = std::vector<size_t>;
/// In an expected shape, an extent that may be anything.
constexpr size_t anyExtent = SIZE_MAX;

/// An open HDF5 file, group or dataset. Values are `double`, `int64_t` or `std::string`, and a
/// name that starts with "@" is an attribute's. All calls into the library take one lock, so
/// threads may use different nodes at once.
///
/// Reading throws `InputError`, and writing `std::runtime_error`.
class Hdf5Node {
 public:
  static Hdf5Node create(const OutputFile& output);
  static Hdf5Node open(const std::filesystem::path& path);
  Hdf5Node(Hdf5Node&& other) noexcept;
  Hdf5Node& operator=(Hdf5Node&&) = delete;
  ~Hdf5Node();

  /// Closes a file that was written, after all its other nodes, and reports a failure.
  void close();

  Hdf5Node addGroup(const std::string& name) const;
  template <class T>
  void putArray(const std::string& name, std::span<const T> values, const Hdf5Shape& shape) const;
  template <class T>
  void putScalar(const std::string& name, const T& value) const {
    putArray<T>(name, {&value, 1}, {});
  }
  template <class T>
  void putList(const std::string& name, const std::vector<T>& values) const {
    putArray<T>(name, values, {values.size()});
  }
  /// Writes the pieces one after another as one dataset, without joining them all in memory.
  void putPieces(const std::string& name, std::span<const std::span<const double>> pieces,
                 size_t columns = 1) const;

  bool has(const std::string& name) const;
  Hdf5Node child(const std::string& name) const;
  std::vector<std::string> children() const;
  template <class T>
  std::vector<T> array(const std::string& name, const Hdf5Shape& expected) const;
  template <class T>
  T scalar(const std::string& name) const {
    return array<T>(name, {}).front();
  }
  template <class T>
  std::vector<T> list(const std::string& name, size_t length = anyExtent) const {
    return array<T>(name, {length});
  }

  /// The error for an entry of this node that is not as the format has it.
  InputError damaged(const std::string& name, const std::string& fault) const;

 private:
  Hdf5Node(int64_t id, std::string file, std::string path);
  /// Passes on what a library call returned, or throws if it failed.
  int64_t written(int64_t status) const;
  int64_t read(int64_t status, const std::string& name) const;

  int64_t id_;
  std::string file_, path_;
};

}  // namespace taubranch
