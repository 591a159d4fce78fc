#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "taubranch/io/job_file.hpp"
#include "toml_document.hpp"

namespace taubranch {

/// The states or the parameters of a model, to look up what the user typed.
struct KnownNames {
  std::string_view sort;  ///< "state" or "parameter"
  const std::vector<std::string>& names;

  /// Throws an `InputError` at `place` that suggests a name or lists them.
  size_t indexOf(const std::string& typed, const Place& place) const;
};

/// Refuses any key that a job does not have, and any table that is none.
void checkKeys(const TomlDocument& document);

/// Read their tables and overrides into `file`, whose model must be there.
void readDiagram(const TomlDocument& document, JobFile& file);
void readCurves(const TomlDocument& document, JobFile& file);
void readSweep(const TomlDocument& document, JobFile& file);

/// Sets the job's origin and parameters from the stored point "OLD.h5:ID".
void readOrigin(const std::string& from, Job& job);

}  // namespace taubranch
