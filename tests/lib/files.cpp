#include <dynacol/lib/detail/files.hpp>

#include <cmath>
#include <filesystem>

#include <catch2/catch.hpp>

#include <dynacol/lib/detail/document.hpp>
#include <dynacol/lib/types.hpp>

#include "support/scratch.hpp"

namespace {

using namespace dynacol::detail;
using Catch::Contains;
using dynacol::InputError;
using dynacol::test::Scratch;
namespace fs = std::filesystem;

constexpr FileKind sample{"sample", 2};
const std::vector<double> awkward = {0.1, -1e-310, 1.7976931348623157e308, 1.0 / 3};

Document sample_document(FileKind kind) {
  Document file(kind);
  file.set("numbers", awkward).set("name", "a \"ν\"\n");
  return file;
}

}  // namespace

TEST_CASE("a file is replaced whole, or not at all") {
  const Scratch folder;
  write_file(folder / "a", "old");
  {
    OutputFile abandoned(folder / "a");
    abandoned.write("new");
  }
  CHECK(read_file(folder / "a") == "old");
  CHECK(std::distance(fs::directory_iterator(folder.path()), {}) == 1);

  fs::permissions(folder / "a", fs::perms::owner_read | fs::perms::owner_write);
  fs::create_symlink("a", folder / "link");
  write_file(folder / "link", "new");
  CHECK(fs::is_symlink(folder / "link"));
  CHECK(read_file(folder / "a") == "new");
  CHECK(fs::status(folder / "a").permissions() == (fs::perms::owner_read | fs::perms::owner_write));
  CHECK(same_file(folder / "link", folder / "./a"));
  CHECK_FALSE(same_file(folder / "b", folder / "c"));
}

TEST_CASE("a path that cannot be used is named, with the reason") {
  const Scratch folder;
  CHECK_THROWS_WITH(check_writable(folder / "no/a"), Contains("no/a") && Contains("there is no folder"));
  CHECK_THROWS_WITH(check_writable(folder.path()), Contains("names a folder"));
  CHECK_THROWS_WITH(read_file(folder / "a"), Contains("No such file"));
  CHECK_THROWS_WITH(read_file(folder.path()), Contains("Is a directory"));
}

TEST_CASE("stored numbers and text come back exactly, in both forms") {
  for (const Field& file : {Field::from_json(sample_document(sample).json(), "f", &sample),
                            Field::from_sealed(sample_document(sample).sealed(sample), "f", sample)}) {
    CHECK(file["numbers"].numbers() == awkward);
    CHECK(file["name"].text() == "a \"ν\"\n");
    CHECK_THROWS_WITH(file["name"].number(), Contains("'f': name is") && Contains("must be a number"));
    CHECK_THROWS_WITH(file["other"], Contains("lacks \"other\""));
  }
  const Field resaved = Field::from_json(R"({"a": 3.0, "b": 3.5})", "f", nullptr);
  CHECK(resaved["a"].integer(0, 9) == 3);
  CHECK_THROWS_WITH(resaved["b"].count(), Contains("whole number"));
  CHECK(checksum("123456789") == "cbf43926");  // CRC-32's standard check value.
}

TEST_CASE("earlier versions of a format are read, and later ones refused") {
  constexpr FileKind earlier{"sample", 1};
  constexpr FileKind other{"other", 2};
  CHECK(Field::from_json(sample_document(earlier).json(), "f", &sample)["version"].count() == 1);
  CHECK_THROWS_WITH(Field::from_json(sample_document(sample).json(), "f", &earlier),
                    Contains("later dynacol"));
  CHECK_THROWS_WITH(Field::from_sealed(sample_document(sample).sealed(sample), "f", earlier),
                    Contains("later dynacol"));
  CHECK_THROWS_WITH(Field::from_json(sample_document(sample).json(), "f", &other),
                    Contains("not a dynacol other, but a dynacol sample"));
}

TEST_CASE("a sealed file that is cut short, or has a byte changed, is refused") {
  const std::string whole = sample_document(sample).sealed(sample);
  for (std::size_t i = 0; i < whole.size(); ++i) {
    std::string changed = whole;
    changed[i] = static_cast<char>(changed[i] ^ 0x10);
    CHECK_THROWS_AS(Field::from_sealed(changed, "f", sample), InputError);
    CHECK_THROWS_AS(Field::from_sealed(whole.substr(0, i), "f", sample), InputError);
  }
}
