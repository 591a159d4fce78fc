#pragma once

#include <algorithm>
#include <filesystem>
#include <string>
#include <string_view>

namespace taubranch {

/// The text with its ASCII letters in lower case, in any locale.
inline std::string lowerCase(std::string text) {
  std::ranges::transform(text, text.begin(),
                         [](char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; });
  return text;
}

/// Whether a file's name ends in `extension`, such as ".csv", in any case.
inline bool hasExtension(const std::filesystem::path& path, std::string_view extension) {
  return lowerCase(path.extension()) == extension;
}

}  // namespace taubranch
