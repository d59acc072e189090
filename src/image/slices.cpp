// A folder of numbered files, each one slice.

#include <filesystem>
#include <map>
#include <regex>
#include <set>

#include "image/axes.hpp"
#include "image/formats.hpp"
#include "platform/format.hpp"
#include "platform/text.hpp"

namespace voxemi {
namespace {

struct SliceName {
  std::vector<double> numbers;
  std::string name;

  bool operator<(const SliceName& other) const {
    return std::tie(numbers, name) < std::tie(other.numbers, other.name);
  }
};
using Sequence = std::vector<SliceName>;

/// The folder's images by the pattern of their names, in which # stands for each number.
std::map<std::string, Sequence> list_sequences(const std::string& folder) {
  static const std::regex digits("[0-9]+");
  std::map<std::string, Sequence> sequences;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    SliceName slice{{}, entry->path().filename()};
    if (!is_slice_name(slice.name)) continue;
    const std::string name = replace_all(slice.name, "#", "_");
    for (std::sregex_iterator number(name.begin(), name.end(), digits), last; number != last;
         ++number)
      slice.numbers.push_back(leading_number(number->str()));
    sequences[std::regex_replace(name, digits, "#")].push_back(slice);
  }
  if (error) throw ImageError(fmt::format("it cannot be listed ({})", error.message()));
  if (sequences.empty())
    throw ImageError(
        "it is a folder with no TIFF, PNG, .npy or NRRD slices, and not a Zarr store; name the "
        "image, or the folder that holds its slices");
  return sequences;
}

/// The axis that the files' numbers run along: z, unless the word before the number means time or
/// channel. Refuses numbers that repeat or skip.
char check_sequence(const Sequence& sequence, const std::string& pattern) {
  char counted = 'z';
  std::size_t place = 0;
  for (int n = 0; n < count(sequence.front().numbers); ++n) {
    place = pattern.find('#', place) + 1;
    std::set<double> values;
    for (const SliceName& slice : sequence) values.insert(slice.numbers[n]);
    if (values.size() == 1) continue;
    if (values.size() < sequence.size())
      throw ImageError(fmt::format(
          "its files {} are numbered in more than one way, as by slice and channel; put the "
          "labels' slices in a folder of their own",
          pattern));
    const auto step = [&](int k) { return sequence[k].numbers[n] - sequence[k - 1].numbers[n]; };
    for (int k = 2; k < count(sequence); ++k)
      if (const int gap = step(k) > step(1) ? k : 1; step(k) != step(1))
        throw ImageError(fmt::format(
            "a slice seems to be missing between {} and {}; add it, or number the files evenly",
            sequence[gap - 1].name, sequence[gap].name));
    const auto follows = [&](const std::string& words) {
      return std::regex_search(lower_case(pattern.substr(0, place)),
                               std::regex("(^|[^a-z])(" + words + ")[_ =-]?#$"));
    };
    // man_seg and man_track are the Cell Tracking Challenge's names for time points.
    if (follows("t|tp|time|timepoint|frame|man_seg|man_track")) counted = letter::time;
    if (follows("c|ch|channel")) counted = letter::channel;
  }
  return counted;
}

class SliceFolder : public StoredArray {
 public:
  explicit SliceFolder(const ImageChoice& choice) : folder_(choice.file), choice_(choice) {
    choice_.dataset.clear();
    std::map<std::string, Sequence> sequences = list_sequences(choice.file);
    std::vector<std::string> patterns, notes;
    patterns.reserve(sequences.size());
    for (const auto& sequence : sequences) patterns.push_back(sequence.first);
    const std::string pattern = choose_dataset(patterns, choice.dataset, notes);
    slices_ = sequences[pattern];
    std::sort(slices_.begin(), slices_.end());
    const char counted = check_sequence(slices_, pattern);

    in_slice(0, [&](const StoredArray& slice) {
      info = slice.info;
      if (info.axes.empty() && choice.axes.empty()) info.axes = axes_by_shape(info.shape);
    });
    for (int n = 1; n < count(slices_); ++n)
      in_slice(n, [&](const StoredArray& slice) {
        if (slice.info.shape != info.shape)
          throw ImageError(fmt::format(
              "its shape is ({}), and that of {} is ({}); slices must be of one size",
              fmt::join(slice.info.shape, ", "), slices_[0].name, fmt::join(info.shape, ", ")));
      });
    if (counted == 'z' && choice.axes.empty() &&
        long_axes_of(info.shape, info.axes).find('z') != std::string::npos)
      throw ImageError(fmt::format("its {} is a stack and not a slice; name that file, or another",
                                   slices_[0].name));
    info.shape.insert(info.shape.begin(), count(slices_));
    if (!info.axes.empty()) info.axes.insert(0, 1, counted);
    info.offset = 0;
    info.has_datasets = true;
    info.header.description +=
        fmt::format(" files from {} to {}", slices_.front().name, slices_.back().name);
    info.header.notes.insert(info.header.notes.end(), notes.begin(), notes.end());
  }

 private:
  /// Opens a slice for `use`, and names it in any refusal.
  template <class Use>
  void in_slice(int n, const Use& use) {
    choice_.file = folder_ / slices_[n].name;
    try {
      use(*open_array(choice_));
    } catch (const ImageError& error) {
      throw ImageError(fmt::format("{}: {}", slices_[n].name, error.what()));
    }
  }

  void read_stored(const ArrayCut& cut, LabelBlock& block) override {
    ArrayCut within = cut;
    within.fixed.erase(within.fixed.begin());
    for (int& axis : within.space) axis = std::max(axis - 1, -1);
    const int direction = cut.direction_of(0);
    if (direction < 0)
      return in_slice(cut.fixed[0], [&](StoredArray& file) { file.read(within, block); });

    Index3 lower = block.lower, upper = block.upper;
    lower[direction] = 0;
    upper[direction] = 1;
    LabelBlock part(lower, upper);
    for (int n = block.lower[direction]; n < block.upper[direction]; ++n) {
      in_slice(n, [&](StoredArray& slice) { slice.read(within, part); });
      for_each_index(lower, upper, [&](const Index3& at) {
        block.labels[block.offset(shifted(at, direction, n))] = part[at];
      });
    }
  }

  std::filesystem::path folder_;
  /// The case's choice, with the file of the slice that was last opened.
  ImageChoice choice_;
  Sequence slices_;
};

}  // namespace

bool is_slice_name(const std::string& name) {
  static const std::regex image(R"([^.].*\.(tiff?|png|npy|nrrd|jpe?g|dcm|bmp))", std::regex::icase);
  return std::regex_match(name, image);
}

std::unique_ptr<StoredArray> open_slices(const ImageChoice& choice) {
  return std::make_unique<SliceFolder>(choice);
}

}  // namespace voxemi
