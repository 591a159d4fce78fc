#pragma once

#include <filesystem>
#include <string_view>

namespace taubranch {

/// A file that appears whole or not at all: it is written beside its target as NAME.tmp, synced,
/// and renamed. While this object lives, no other can be made for the same target.
class OutputFile {
 public:
  /// Throws `InputError` if the target cannot be written or is being written, so make it before
  /// computing.
  explicit OutputFile(const std::filesystem::path& target);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  /// Removes the draft unless it was committed.
  ~OutputFile();

  /// The target, with symbolic links followed.
  const std::filesystem::path& target() const { return target_; }
  /// The file to write, for a library that wants a path.
  const std::filesystem::path& draft() const { return draft_; }

  /// Appends to the draft.
  void write(std::string_view bytes);
  /// Puts the draft in the target's place.
  void commit();

 private:
  std::filesystem::path target_, draft_;
  int descriptor_ = -1;
  bool committed_ = false;
};

/// The file that an output of this name replaces: the path, with symbolic links followed.
std::filesystem::path withLinksFollowed(std::filesystem::path path);

/// Throws `InputError` if writing `output` would replace the file `input`.
void refuseToOverwrite(const std::filesystem::path& input, const std::filesystem::path& output);

}  // namespace taubranch
