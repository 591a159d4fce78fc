#include "taubranch/core/source.hpp"

#include <algorithm>
#include <numeric>

namespace taubranch {
namespace {

char lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

/// Edits (insert, delete, replace, swap neighbours) that turn `a` into `b`, ignoring case.
size_t editDistance(std::string_view a, std::string_view b) {
  std::vector<size_t> older(b.size() + 1), old(b.size() + 1), row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (size_t i = 1; i <= a.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      const size_t replace = old[j - 1] + (lower(a[i - 1]) == lower(b[j - 1]) ? 0 : 1);
      row[j] = std::min({old[j] + 1, row[j - 1] + 1, replace});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

InputError errorAt(const Place& place, std::string_view cause, std::string_view mend) {
  constexpr size_t longestShownLine = 400;
  std::string text = place.file;
  if (place.line > 0) {
    text += ":" + std::to_string(place.line) + ":" + std::to_string(std::max(place.column, 1));
  }
  text.append(text.empty() ? "" : ": ").append(cause);
  if (!place.lineText.empty() && place.lineText.size() <= longestShownLine) {
    std::string shown = place.lineText;
    std::replace_if(
        shown.begin(), shown.end(), [](char c) { return c >= 0 && c < ' '; }, ' ');
    const size_t indent = std::min<size_t>(std::max(place.column, 1) - 1, shown.size());
    text += "\n    " + shown + "\n    " + std::string(indent, ' ') + "^";
  }
  if (!mend.empty()) text.append("\n").append(mend);
  return InputError{text};
}

std::string didYouMean(std::string_view word, const std::vector<std::string>& known) {
  constexpr size_t longestWord = 100;
  if (word.size() > longestWord) return {};
  const std::string* nearest = nullptr;
  size_t least = 2 + word.size() / 4;
  for (const std::string& candidate : known) {
    if (candidate.size() > longestWord) continue;
    const size_t distance = editDistance(word, candidate);
    if (distance < least && distance < std::max(word.size(), candidate.size())) {
      least = distance;
      nearest = &candidate;
    }
  }
  return nearest != nullptr ? "did you mean \"" + *nearest + "\"?" : "";
}

}  // namespace taubranch
