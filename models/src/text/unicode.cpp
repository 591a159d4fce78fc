#include "text/unicode.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace taubranch {
namespace {

using namespace std::string_view_literals;

constexpr bool within(char32_t c, char32_t first, char32_t last) { return c >= first && c <= last; }

/// Characters, and below each its replacement.
struct Table {
  std::u32string_view from;
  std::u32string_view to;

  constexpr bool aligned() const { return from.size() == to.size(); }

  constexpr char32_t operator()(char32_t c) const {
    const size_t at = from.find(c);
    return at == std::u32string_view::npos ? 0 : to[at];
  }
};

constexpr Table lookAlikes[] = {
    {U"−–—‐‑‒―﹣·×∙⋅∗•⨯✕÷∕⁄′’‘´ʹʼ`ˆ≔⟮⟯∣˙",  //
     U"--------********///'''''''^=()|\u0307"},
    {U"µϵϕϑϱϰ∆\u2126\u212Aɛɣɑ∂ⅆℎℓℯⅇıȷ",  //
     U"μεφθρκΔΩKεγαddhleeij"},
    {U"ΑΒΕΖΗΙΚΜΝΟΡΤΥΧο",  // Greek letters that cannot be told from Latin ones
     U"ABEZHIKMNOPTYXo"},
    {U"₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ",  //
     U"0123456789aehijklmnoprstuvx"},
};
constexpr Table superscripts{U"⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱᵏᵐᵖˣ", U"0123456789+-()nikmpx"};
constexpr Table dotted{U"ȧḃċḋėḟġḣṁṅȯṗṙṡẇẋẏżȦḂĊḊĖḞĠḢİṀṄȮṖṘṠṪẆẊẎŻ",
                       U"abcdefghmnoprswxyzABCDEFGHIMNOPRSTWXYZ"};
static_assert(superscripts.aligned() && dotted.aligned() &&
              std::all_of(std::begin(lookAlikes), std::end(lookAlikes),
                          [](const Table& table) { return table.aligned(); }));

constexpr std::pair<char32_t, std::u32string_view> compounds[] = {
    {U'ﬀ', U"ff"},      {U'ﬁ', U"fi"},    {U'ﬂ', U"fl"},    {U'ﬃ', U"ffi"},   {U'ﬄ', U"ffl"},
    {U'ﬅ', U"st"},      {U'ﬆ', U"st"},    {U'″', U"''"},    {U'‴', U"'''"},   {U'…', U"..."},
    {U'½', U"(1/2)"},   {U'⅓', U"(1/3)"}, {U'⅔', U"(2/3)"}, {U'¼', U"(1/4)"}, {U'¾', U"(3/4)"},
    {U'\u2062', U"*"},  // the invisible times of MathML
    {U'ẍ', U"x\u0308"},
};

bool isInvisible(char32_t c) {
  return c == 0x00AD || within(c, 0x200B, 0x200F) || within(c, 0x202A, 0x202E) ||
         within(c, 0x2060, 0x2069) || within(c, 0xFE00, 0xFE0F) || c == 0xFEFF;
}

bool isSpace(char32_t c) {
  return c == '\t' || c == '\v' || c == '\f' || c == 0x00A0 || c == 0x1680 ||
         within(c, 0x2000, 0x200A) || c == 0x202F || c == 0x205F || c == 0x3000;
}

/// Mathematical alphanumerics repeat each alphabet in several styles; full-width forms repeat
/// ASCII.
char32_t unstyled(char32_t c) {
  constexpr auto greek = U"ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΘΣΤΥΦΧΨΩ∇αβγδεζηθικλμνξοπρςστυφχψω∂ϵϑϰϕϱϖ"sv;
  if (within(c, 0x1D400, 0x1D6A3)) {
    const char32_t letter = (c - 0x1D400) % 52;
    return letter < 26 ? 'A' + letter : 'a' + letter - 26;
  }
  if (within(c, 0x1D6A8, 0x1D7C9)) return greek[(c - 0x1D6A8) % greek.size()];
  if (within(c, 0x1D7CE, 0x1D7FF)) return '0' + (c - 0x1D7CE) % 10;
  if (within(c, 0xFF01, 0xFF5E)) return c - 0xFF01 + '!';
  return c;
}

}  // namespace

char32_t takeCharacter(std::string_view& text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  text.remove_prefix(1);
  if (lead < 0x80) return lead;
  if (lead < 0xC2 || lead > 0xF4) return invalidCharacter;
  const int more = lead < 0xE0 ? 1 : lead < 0xF0 ? 2 : 3;
  char32_t c = lead & (0x3F >> more);
  for (int k = 0; k < more; ++k) {
    if (text.empty() || (text[0] & 0xC0) != 0x80) return invalidCharacter;
    c = c << 6 | (text[0] & 0x3F);
    text.remove_prefix(1);
  }
  constexpr std::array<char32_t, 4> least{0, 0x80, 0x800, 0x10000};
  return c < least[more] || c > 0x10FFFF || within(c, 0xD800, 0xDFFF) ? invalidCharacter : c;
}

void appendCharacter(std::string& text, char32_t character) {
  constexpr std::array<char32_t, 4> leads{0, 0xC0, 0xE0, 0xF0};
  int more = character < 0x80 ? 0 : character < 0x800 ? 1 : character < 0x10000 ? 2 : 3;
  text += static_cast<char>(leads[more] | character >> 6 * more);
  while (more-- > 0) text += static_cast<char>(0x80 | (character >> 6 * more & 0x3F));
}

std::u32string plainForm(char32_t character) {
  if (isSpace(character)) return U" ";
  if (character < 0x80 && character != '`') return {character};
  for (const auto& [compound, parts] : compounds) {
    if (character == compound) return std::u32string(parts);
  }
  if (isInvisible(character)) return {};
  if (const char32_t letter = dotted(character)) return {letter, dotAbove};
  const char32_t upright = unstyled(character);
  for (const Table& table : lookAlikes) {
    if (const char32_t plain = table(upright)) return {plain};
  }
  return {upright};
}

char32_t raisedBy(char32_t character) { return character < 0x80 ? 0 : superscripts(character); }

bool isLetter(char32_t c) {
  return within(c, 'a', 'z') || within(c, 'A', 'Z') || c == '_' ||
         within(c, 0x00C0, 0x02AF) ||  // accented Latin
         within(c, 0x0386, 0x052F) ||  // Greek and Cyrillic
         within(c, 0x1E00, 0x1FFF) ||  // the same, with more accents
         within(c, 0x210B, 0x2134) ||  // script letters, ℏ
         within(c, 0x3041, 0xD7A3);    // East Asian scripts
}

std::string spelledOut(std::string_view name) {
  constexpr std::string_view greek[] = {
      "alpha", "beta",   "gamma",   "delta", "epsilon", "zeta", "eta",  "theta", "iota",
      "kappa", "lambda", "mu",      "nu",    "xi",      "o",    "pi",   "rho",   "sigma",
      "sigma", "tau",    "upsilon", "phi",   "chi",     "psi",  "omega"};
  constexpr Table cyrillic{U"аеорсухАВЕКМНОРСТХ", U"aeopcyxABEKMHOPCTX"};
  std::string spelled;
  while (!name.empty()) {
    const char32_t c = takeCharacter(name);
    if (within(c, U'α', U'ω') || within(c, U'Α', U'Ω')) {
      spelled += greek[c - (c < U'α' ? U'Α' : U'α')];
    } else if (c != '_') {
      appendCharacter(spelled, cyrillic(c) != 0 ? cyrillic(c) : c);
    }
  }
  return spelled;
}

}  // namespace taubranch
