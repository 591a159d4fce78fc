#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "xppaut/statements.hpp"

namespace taubranch {

/// What an .ode file says a name is. `quantity` covers fixed variables and derived parameters.
enum class Role { state, parameter, number, quantity, function };

struct Declaration {
  Role role;
  std::string name;
  int offset;                          ///< where the name is declared
  OdeText body;                        ///< the formula, or the value as written
  double value = 0;                    ///< of a parameter or a number
  std::vector<std::string> arguments;  ///< of a function

  std::optional<OdeText> initial;  ///< a state's value at t = 0
  std::optional<OdeText> past;     ///< a state's values before then
};

/// All that the statements of an .ode file declare. What a job cannot say is refused by name.
class Declarations {
 public:
  explicit Declarations(const OdeFile& file);

  /// In the file's order.
  const std::vector<Declaration>& all() const { return all_; }
  const Declaration* find(const std::string& name) const;
  /// The declaration of the same role that stands `by` places after another; null if none does.
  const Declaration* shifted(const Declaration& from, double by) const;

  /// The names of the `aux` quantities.
  const std::vector<std::string>& outputs() const { return outputs_; }
  /// The option `total`; 0 if it is not given.
  double total() const { return total_; }

 private:
  /// An item `name=value` of a list. The value may be empty.
  struct Item {
    OdeText name, value;
  };
  struct Start {
    Item item;
    bool givesPast;
  };

  void read(const OdeText& statement);
  void readCommand(const std::string& keyword, const OdeText& statement);
  void readDefinition(const OdeText& statement);
  void readCall(const OdeText& name, const OdeText& inside, const OdeText& formula);
  void readOptions(const OdeText& list);
  std::vector<Item> itemsOf(const OdeText& list) const;
  double numberOf(const Item& item) const;
  Declaration& declare(Role role, const OdeText& name, OdeText body);
  void applyStarts();

  const OdeFile& file_;
  std::vector<Declaration> all_;
  std::map<std::string, size_t> byName_;
  std::map<Role, std::vector<size_t>> byRole_;
  std::vector<Start> starts_;
  std::vector<std::string> outputs_;
  double total_ = 0;
};

/// Whether XPPAUT keeps the name for itself.
bool isXppautWord(const std::string& name);

}  // namespace taubranch
