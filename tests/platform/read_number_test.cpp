#include "platform/read_number.hpp"

#include <random>
#include <string>

#include "support/catch.hpp"

using namespace voxemi;

TEST_CASE("A number is read as far as it is decimal") {
  for (const auto read : {read_number, read_number_with_strtod}) {
    double value = 7;
    for (const char* text : {"", " 1", "+1", "-", ".", "e5", "1e999", "1e-999"}) {
      CHECK(read(text, value) == 0);
      CHECK(value == 7);
    }
    CHECK(read("-2.5e-3 um", value) == 7);
    CHECK(value == -0.0025);
    CHECK(read("1,5", value) == 1);
    CHECK(read("2em", value) == 1);
    CHECK(read("0x10", value) == 1);
    CHECK(value == 0);
    CHECK(read(std::string_view("125", 2), value) == 2);
    CHECK(value == 12);
  }
}

TEST_CASE("Both ways to read a number agree on random text") {
  const std::string letters = "0112359..--++eEx ,";
  std::mt19937 random(5);
  for (int trial = 0; trial < 20000; ++trial) {
    std::string text(1 + random() % 7, ' ');
    for (char& letter : text) letter = letters[random() % letters.size()];
    double value = -1, other = -1;
    const std::size_t length = read_number(text, value);
    if (length != read_number_with_strtod(text, other) || value != other) FAIL(text);
  }
}
