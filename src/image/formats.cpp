#include "image/formats.hpp"

#include <zlib.h>

#include <cstring>
#include <filesystem>
#include <fstream>
#include <regex>

#include "platform/format.hpp"
#include "platform/text.hpp"

namespace voxemi {
namespace {

/// The first 16 KiB of a file, decompressed if it is packed with gzip.
class FileStart {
 public:
  explicit FileStart(const std::filesystem::path& path)
      : ending(lower_case(path.extension().string())) {
    gzFile stream = gzopen(path.c_str(), "rb");
    if (stream == nullptr) return;
    bytes.resize(1 << 14);
    bytes.resize(gzfread(bytes.data(), 1, bytes.size(), stream));
    is_gzip = gzdirect(stream) == 0;
    gzclose(stream);
  }

  bool has(std::string_view mark, std::size_t at = 0) const {
    return at <= bytes.size() && bytes.compare(at, mark.size(), mark) == 0;
  }
  bool holds(const char* words) const { return bytes.find(words) != std::string::npos; }
  bool is_metaimage() const {
    const std::size_t key = bytes.find("ElementDataFile");
    return !is_gzip && key != std::string::npos && key < bytes.find('\0') && holds("DimSize") &&
           !has("NRRD");
  }
  /// The name of a ZIP archive's first member.
  std::string first_member() const {
    if (!has("PK\x03\x04") || bytes.size() < 30) return "";
    return bytes.substr(30, static_cast<unsigned char>(bytes[26]));
  }

  std::string bytes, ending;
  bool is_gzip = false;
};

bool ends_with(const std::string& text, const std::string& end) {
  return text.size() >= end.size() && text.compare(text.size() - end.size(), end.size(), end) == 0;
}

/// The name of the Python reader for a file, or null if none reads it.
const char* converter_for(const FileStart& start) {
  if (start.has("n+1", 344) || start.has("n+2", 4)) return "nifti";
  if (start.has("MAP", 208) || start.ending == ".mrc" || start.ending == ".rec") return "mrc";
  if (start.is_gzip) return nullptr;
  if (start.is_metaimage()) return "metaimage";
  if (start.holds("<VTKFile") && start.holds("<ImageData")) return "vtk";
  if (start.has("# vtk") && lower_case(start.bytes).find("structured_points") != std::string::npos)
    return "vtk";
  if (start.has("MATLAB 5")) return "matlab";
  if (ends_with(start.first_member(), ".npy")) return "npz";
  return nullptr;
}

/// The message for a file that no reader takes: what it seems to be, and the remedy.
std::string explain_format(const FileStart& start) {
  const auto ends = [&](const char* pattern) {
    return std::regex_match(start.ending, std::regex(pattern));
  };
  const auto unsegmented = [](const char* name) {
    return fmt::format(
        "it is {}, which voxemi does not read; segment it if need be, and save the labels as TIFF "
        "(Fiji opens it)",
        name);
  };
  if (start.is_gzip) return "it is packed with gzip, and is not NIfTI or MRC; unpack it";
  if (start.has("\xFF\xD8"))
    return "it is a JPEG, which blurs labels and is most likely a photograph; save the labels as "
           "TIFF or PNG";
  if (start.has("\uFEFFNRRD") || start.has("\xFF\xFE") || start.has("\xFE\xFF"))
    return "it is text that starts with a byte-order mark, as some editors save it; save it as "
           "UTF-8 without one";
  if (start.has("ZISRAW")) return unsegmented("a Zeiss CZI file");
  if (ends("\\.lif") || (start.has({"\x70\0\0\0", 4}) && start.has("*", 8)))
    return unsegmented("a Leica LIF file");
  if (start.has("\xDA\xCE\xBE\x0A")) return unsegmented("a Nikon ND2 file");
  if (start.has("OLYMPUSRAW") || ends("\\.oi[bf]")) return unsegmented("an Olympus file");
  if (start.has("DICM", 128) || ends("\\.dcm")) return unsegmented("a DICOM file");
  if (start.has("GIF8")) return unsegmented("a GIF");
  if (start.has("BM") && start.has({"\0\0\0\0", 4}, 6)) return unsegmented("a BMP");
  if (start.has("# Amira") || start.has("# Avizo")) return unsegmented("an Amira file");
  if (start.has("#INRIMAGE"))
    return "it is an INR image, which voxemi does not read; save it as TIFF";
  if (start.has("ni1", 344) || ends("\\.(hdr|img)"))
    return "it is half of an Analyze or NIfTI pair; save it as one .nii file";
  if (start.has("Iout") || ends_with(start.first_member(), ".roi"))
    return "it holds ImageJ ROIs, which are outlines; fill them into a label image in Fiji, and "
           "save that as TIFF";
  if (start.has("PK\x03\x04")) return "it is a ZIP archive; unpack it, and name the image within";
  if (start.has("solid") || ends("\\.(stl|obj|ply)"))
    return "it is a surface (STL, OBJ or PLY) and not an image; use kind = \"shapes\" with "
           "shape = \"surface\"";
  if (start.has("# vtk") || start.holds("<VTKFile") || start.has("$MeshFormat"))
    return "it is a mesh or a collection, and not image data; use kind = \"mesh\", or resample it "
           "to an image, as ParaView does, and save that as .vti";
  if (start.holds("\"zarr_format\"") || start.holds("\"multiscales\""))
    return "it is a part of a Zarr store; name the folder that holds it";
  if (ends("\\.z?raw")) return "it is raw data with no header; name its .mhd or .nhdr file";
  return "it is empty or of an unknown format; save the labels as TIFF, PNG, HDF5, NumPy, NRRD, "
         "NIfTI, MetaImage, MRC, VTK image data, Zarr or MATLAB";
}

bool folder_holds(const std::filesystem::path& folder, const char* name) {
  std::error_code ignored;
  return std::filesystem::exists(folder / name, ignored);
}

std::unique_ptr<StoredArray> open_folder(const ImageChoice& choice) {
  if (is_zarr(choice.file)) return open_converted(choice, "zarr");
  if (folder_holds(choice.file, "attributes.json"))
    throw ImageError("it is an N5 store, which voxemi does not read; save it as Zarr or HDF5");
  return open_slices(choice);
}

}  // namespace

bool is_zarr(const std::string& folder) {
  return folder_holds(folder, ".zarray") || folder_holds(folder, ".zgroup") ||
         folder_holds(folder, "zarr.json");
}

std::string metaimage_data_file(const std::string& file) {
  const FileStart start(file);
  if (!start.is_metaimage()) return "";
  const std::string rest = start.bytes.substr(start.bytes.find("ElementDataFile"), 1000);
  std::smatch name;
  if (!std::regex_search(rest, name, std::regex(R"(^\w+\s*=\s*([^\r\n]*\S))")) ||
      lower_case(name.str(1)) == "local")
    return "";
  return std::filesystem::path(file).parent_path() / name.str(1);
}

std::unique_ptr<StoredArray> open_array(const ImageChoice& choice) {
  if (std::error_code ignored; std::filesystem::is_directory(choice.file, ignored))
    return open_folder(choice);
  if (!std::ifstream(choice.file))
    throw ImageError(fmt::format("it cannot be opened ({}); the path counts from the case's folder",
                                 std::strerror(errno)));
  const FileStart start(choice.file);
  if (!start.is_gzip) {
    if (start.has("II*") || start.has("II+") || start.has("MM")) return open_tiff(choice);
    if (start.has("\x89PNG")) return open_png(choice);
    if (start.has("\x93NUMPY")) return open_npy(choice);
    if (start.has("NRRD")) return open_nrrd(choice);
    if (is_hdf5(choice.file)) return open_hdf5(choice);
  }
  if (const char* reader = converter_for(start)) return open_converted(choice, reader);
  throw ImageError(explain_format(start));
}

}  // namespace voxemi
