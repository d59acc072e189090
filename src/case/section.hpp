#pragma once

#include <toml++/toml.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "case/formula.hpp"
#include "case/origin.hpp"
#include "case/units.hpp"
#include "platform/vec.hpp"

namespace voxemi {

/// One table of the case, read key by key. Each read checks type, unit and range. A default that
/// is used is written into the table, so that the document ends up as the resolved case.
class Section {
 public:
  using Keys = std::vector<std::string>;

  /// The top-level table. `units` may be set after construction, and holds for all sections below.
  /// Every value that is read is recorded in `values`.
  Section(toml::table& table, std::string file, const UnitSystem& units, ReadValues& values);

  /// Refuses any key that is not in `keys`. Call it before reading, so that a misspelt key is not
  /// reported as a missing one.
  const Section& allow(const Keys& keys) const;
  /// Like `allow`, for a table whose other keys depend on the value of `key`. Returns that value.
  std::string allow_by(const std::string& key,
                       const std::vector<std::pair<std::string, Keys>>& variants,
                       const Keys& common = {}) const;

  bool has(const std::string& key) const { return table_->contains(key); }
  bool is_text(const std::string& key, const std::string& text) const;
  Origin origin(const std::string& key = "") const;

  /// A table below this one; an empty one where it is absent.
  Section table(const std::string& key) const;
  std::vector<Section> tables(const std::string& key) const;

  double number(const std::string& key, const Quantity& quantity, Limit limit,
                std::optional<double> fallback = {}) const;
  std::vector<double> numbers(const std::string& key, const Quantity& quantity, Limit limit) const;
  /// A list with one entry per axis.
  Vec3 vector(const std::string& key, const Quantity& quantity, Limit limit, int dimension) const;
  /// A list with one entry per axis, or one number for all axes.
  Vec3 per_axis(const std::string& key, const Quantity& quantity, Limit limit, int dimension,
                std::optional<double> fallback = {}) const;
  /// Appends `z` to the key's list if that has two entries.
  void fill_in_z(const std::string& key, double z) const;
  std::int64_t integer(const std::string& key, std::int64_t most,
                       std::optional<std::int64_t> fallback = {}) const;
  std::vector<std::int64_t> integers(const std::string& key, std::int64_t most) const;
  /// An image's label or a mesh's tag, which may be any whole number.
  std::int64_t label(const std::string& key, std::int64_t fallback) const;
  /// One label, or a list of them.
  std::vector<std::int64_t> labels(const std::string& key) const;
  bool flag(const std::string& key, bool fallback) const;
  std::string text(const std::string& key, const std::optional<std::string>& fallback = {}) const;
  std::string choice(const std::string& key, const Keys& options,
                     const std::optional<std::string>& fallback = {}) const;
  Keys texts(const std::string& key, const Keys& fallback) const;
  /// A file, relative to the case's folder. The resolved case gets its absolute path.
  std::string path(const std::string& key) const;
  /// Takes a key out of the resolved case.
  void remove(const std::string& key) const { table_->erase(key); }
  /// The keys that this table has.
  Keys keys() const;
  bool is_list(const std::string& key) const { return (*table_)[key].is_array(); }
  bool is_table(const std::string& key) const { return (*table_)[key].is_table(); }
  bool is_text(const std::string& key) const { return (*table_)[key].is_string(); }
  Formula formula(const std::string& key, const Quantity& quantity, const std::string& variables,
                  Limit limit = Limit::finite) const;
  /// One formula, or a list of them.
  std::vector<Formula> formulas(const std::string& key, const Quantity& quantity,
                                const std::string& variables, Limit limit) const;

  /// The one of two keys that is given; refuses both and neither.
  std::string one_of(const std::string& key, const std::string& other) const;

 private:
  Section child(toml::table& table, std::string path) const;
  template <class T>
  const toml::node& require(const std::string& key, const std::optional<T>& fallback) const;
  const toml::node& require(const std::string& key) const;
  template <class T>
  T noted(const std::string& key, T value) const;
  const toml::array& list(const std::string& key) const;
  double to_number(const toml::node& node, const std::string& key, const Quantity& quantity,
                   Limit limit) const;
  std::int64_t to_integer(const toml::node& node, const std::string& key, std::int64_t most) const;

  toml::table* table_;
  std::string file_, path_;
  const UnitSystem* units_;
  ReadValues* values_;
};

}  // namespace voxemi
