#include "config/settings.h"

#include <stdexcept>

namespace pep::config {

SettingKey::SettingKey() {
  static size_t count = 0;
  if (count == kMaxSettings) throw std::length_error("raise kMaxSettings");
  index_ = count++;
}

std::shared_ptr<void>& Block::slot(const SettingKey& key) {
  if (values_.size() <= key.index()) values_.resize(key.index() + 1);
  present_.set(key.index());
  return values_[key.index()];
}

const void* Block::value_of(const SettingKey& key) const {
  return present_[key.index()] ? values_[key.index()].get() : nullptr;
}

Settings Settings::merge(const Settings& outer, const Settings& inner) {
  if (outer.empty()) return inner;
  if (inner.empty()) return outer;
  Settings merged;
  merged.outer_ = &outer;
  merged.inner_ = &inner;
  merged.present_ = outer.present() | inner.present();
  return merged;
}

bool Settings::includes(const Block& block) const {
  return block_ == &block || (outer_ && (outer_->includes(block) || inner_->includes(block)));
}

const void* Settings::innermost(const SettingKey& key) const {
  const Settings* at = this;
  while (at->block_ == nullptr) at = at->inner_->has(key) ? at->inner_ : at->outer_;
  return at->block_->value_of(key);
}

}  // namespace pep::config
