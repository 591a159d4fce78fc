#pragma once

#include <chrono>
#include <filesystem>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

namespace taubranch {

/// The finished parts of a run, by key, in a file that is only ever appended to. Each record has a
/// checksum, so whatever a kill, a full disk or a power cut leaves at the end is told from a part.
/// Its owner must hold the output's lock. Threads may share it.
class Journal {
 public:
  /// With `resume`, takes over the parts in `path`, and throws `InputError` if they were made under
  /// another `identity`. Without, sets them aside as `path`.old.
  Journal(std::filesystem::path path, std::string identity, bool resume);
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;
  ~Journal();

  /// Makes the file, if it is not there. The first `put` does so too.
  void start();
  void put(const std::string& key, std::string_view bytes);
  bool has(const std::string& key) const;
  std::optional<std::string> get(const std::string& key) const;
  /// Deletes the file, once the result is safe.
  void discard();

 private:
  struct Record {
    std::string key, bytes;
    size_t end = 0;
  };

  void recover();
  void append(std::string_view key, std::string_view bytes);
  /// The record at an offset, if a whole one is there.
  std::optional<Record> readRecord(size_t offset) const;

  std::filesystem::path path_;
  std::string identity_;
  mutable std::recursive_mutex mutex_;
  int descriptor_ = -1;
  size_t end_ = 0;
  std::map<std::string, size_t> offsets_;
  std::chrono::steady_clock::time_point synced_;
};

}  // namespace taubranch
