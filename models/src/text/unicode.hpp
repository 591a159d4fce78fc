#pragma once

#include <string>
#include <string_view>

namespace taubranch {

constexpr char32_t invalidCharacter = 0xFFFD;
constexpr char32_t dotAbove = 0x0307;
constexpr char32_t twoDotsAbove = 0x0308;

/// Takes one character off the front of non-empty UTF-8 text.
char32_t takeCharacter(std::string_view& text);
void appendCharacter(std::string& text, char32_t character);

/// The plain spelling of a character from typeset text: none if it is invisible, several for a
/// ligature.
std::u32string plainForm(char32_t character);

/// The character that a superscript raises, or 0.
char32_t raisedBy(char32_t character);

/// Whether a character in plain form can start a name.
bool isLetter(char32_t character);

/// The name with its Greek letters spelled out and without underscores, so that τ_1 and tau1 can
/// be offered for one another.
std::string spelledOut(std::string_view name);

}  // namespace taubranch
