#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace taubranch {

/// Each throws `std::runtime_error`, naming `path` and the system's reason.
void writeAt(int descriptor, std::string_view bytes, size_t offset,
             const std::filesystem::path& path);
void checkWritten(int status, const std::filesystem::path& path);

/// Makes the creation or renaming of `path` survive a power cut.
void syncFolderOf(const std::filesystem::path& path);

}  // namespace taubranch
