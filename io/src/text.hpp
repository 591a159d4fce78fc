#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace taubranch {

/// Turns UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends, into UTF-8 with "\n" and no
/// byte-order mark. Throws `InputError`, naming `file`, if the bytes are none of these.
std::string decodeText(std::string_view bytes, const std::string& file);

/// Reads and decodes a text file. Throws `InputError`.
std::string readText(const std::filesystem::path& path);

/// Removes the first code point from a non-empty text. A byte that starts none gives `notUnicode`.
char32_t takeCodePoint(std::string_view& utf8);
constexpr char32_t notUnicode = 0x110000;

void appendCodePoint(std::string& utf8, char32_t code);

}  // namespace taubranch
