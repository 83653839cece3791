# Unit tests of src/logic, which needs no server. `make check` builds and runs them under
# AddressSanitizer and UBSan.
ROOT = ../..
BUILD = $(ROOT)/build/unit

SOURCES = $(wildcard *.cpp $(ROOT)/src/logic/*.cpp)
OBJECTS = $(addprefix $(BUILD)/,$(notdir $(SOURCES:.cpp=.o)))
SANITIZERS = -fsanitize=address,undefined -fno-sanitize-recover=all
FLAGS = -std=c++17 -g1 -Wall -Wextra $(WERROR) -D_GLIBCXX_ASSERTIONS $(SANITIZERS)

vpath %.cpp $(ROOT)/src/logic

.PHONY: check clean
check: $(BUILD)/tests
	$< --gtest_brief=1

clean:
	rm -rf $(BUILD)

$(BUILD)/tests: $(OBJECTS)
	$(CXX) $(SANITIZERS) $^ -lgtest_main -lgtest -lz3 -pthread -o $@

$(BUILD)/%.o: %.cpp
	@mkdir -p $(BUILD)
	$(CXX) $(FLAGS) -I$(ROOT)/src -MMD -MP -c $< -o $@

-include $(OBJECTS:.o=.d)
