#pragma once

#include <bitset>
#include <memory>
#include <string>
#include <vector>

namespace pep::config {

inline constexpr size_t kMaxSettings = 128;

/// Where a directive stands.
struct Origin {
  std::string file;
  unsigned line = 0;

  std::string text() const { return file + ":" + std::to_string(line); }
};

class SettingKey {
 public:
  SettingKey();
  SettingKey(const SettingKey&) = delete;
  SettingKey& operator=(const SettingKey&) = delete;

  size_t index() const { return index_; }

 private:
  size_t index_;
};

/// Names a value that directives can set, and holds its default. Define each as an `inline const`
/// at namespace scope. Inheritance is the same for all, so no feature can forget it.
template <typename T>
class Setting : public SettingKey {
 public:
  explicit Setting(T fallback = T()) : fallback_(std::move(fallback)) {}

  const T& fallback() const { return fallback_; }

 private:
  T fallback_;
};

/// The values that one section of a server's configuration sets itself.
class Block {
 public:
  /// The block's own value, which begins as the default.
  template <typename T>
  T& edit(const Setting<T>& setting) {
    std::shared_ptr<void>& value = slot(setting);
    if (!value) value = std::make_shared<T>(setting.fallback());
    return *static_cast<T*>(value.get());
  }

  template <typename T>
  const T* find(const Setting<T>& setting) const {
    return static_cast<const T*>(value_of(setting));
  }

 private:
  friend class Settings;

  std::shared_ptr<void>& slot(const SettingKey& key);
  const void* value_of(const SettingKey& key) const;

  std::bitset<kMaxSettings> present_;
  std::vector<std::shared_ptr<void>> values_;
};

/// The values in effect in a section: its own over those that it inherits. This is a small view
/// that owns nothing, since httpd merges sections for each request.
class Settings {
 public:
  Settings() = default;
  explicit Settings(const Block& block) : block_(&block) {}
  /// Both must be complete, stay where they are, and outlive the result.
  static Settings merge(const Settings& outer, const Settings& inner);

  bool empty() const { return present().none(); }
  bool has(const SettingKey& key) const { return present()[key.index()]; }
  bool includes(const Block& block) const;

  /// The innermost value; null if none is set.
  template <typename T>
  const T* find(const Setting<T>& setting) const {
    return has(setting) ? static_cast<const T*>(innermost(setting)) : nullptr;
  }

  template <typename T>
  const T& get(const Setting<T>& setting) const {
    const T* value = find(setting);
    return value != nullptr ? *value : setting.fallback();
  }

  /// Visits the value of every section that sets one, from the outermost in.
  template <typename T, typename Visitor>
  void each(const Setting<T>& setting, const Visitor& visit) const {
    if (!has(setting)) return;
    if (block_ != nullptr) return visit(*block_->find(setting));
    outer_->each(setting, visit);
    inner_->each(setting, visit);
  }

 private:
  const std::bitset<kMaxSettings>& present() const { return block_ ? block_->present_ : present_; }
  const void* innermost(const SettingKey& key) const;

  const Block* block_ = nullptr;
  const Settings* outer_ = nullptr;
  const Settings* inner_ = nullptr;
  std::bitset<kMaxSettings> present_;
};

}  // namespace pep::config
