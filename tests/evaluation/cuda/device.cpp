// An emulated device. It reads launches from its input, runs all their threads and blocks at once,
// and writes the arrays back. Each array is an allocation of its exact size, for AddressSanitizer.
#include "shim.h"

#include KERNELS

#include <cstring>
#include <iostream>
#include <latch>
#include <memory>
#include <string>
#include <thread>
#include <vector>

struct Argument {
    std::string kind;  // "array" or "scalar", then the size of an element
    std::vector<char> bytes;
};

[[noreturn]] void fail(const std::string &cause) {
    std::cerr << cause << std::endl;
    std::_Exit(3);
}

template <typename T> T convert(Argument &argument) {
    using Element = std::remove_pointer_t<T>;
    auto wanted = (std::is_pointer_v<T> ? "array" : "scalar") + std::to_string(sizeof(Element));
    if (argument.kind != wanted) fail("argument is " + argument.kind + ", not " + wanted);
    auto *data = reinterpret_cast<Element *>(argument.bytes.data());
    if constexpr (std::is_pointer_v<T>) return data;
    else return *data;
}

template <typename... T>
void launch(void (*kernel)(T...), std::vector<Argument> &arguments, size_t shared_bytes) {
    if (arguments.size() != sizeof...(T)) fail("wrong number of arguments");
    size_t next = 0;
    std::tuple<T...> values{convert<T>(arguments[next++])...};
    unsigned count = gridDim.x * gridDim.y;
    std::vector<std::vector<char>> shared(count, std::vector<char>(shared_bytes, '\xA5'));
    std::vector<std::unique_ptr<Block>> blocks;
    std::latch all_started(1);
    std::vector<std::jthread> threads;
    for (unsigned b = 0; b < count; ++b) {
        Block *block = blocks.emplace_back(std::make_unique<Block>(blockDim.x)).get();
        block->shared = shared[b].data();
        for (unsigned t = 0; t < blockDim.x; ++t)
            threads.emplace_back([&, block, b, t] {
                this_block = block, threadIdx = {t, 0}, blockIdx = {b % gridDim.x, b / gridDim.x};
                all_started.wait();
                std::apply(kernel, values);
                block->barrier.arrive_and_drop();
            });
    }
    all_started.count_down();
}

int main() {
    std::ios::sync_with_stdio(false);
    std::string name;
    size_t shared_bytes, count, size;
    while (std::cin >> name >> gridDim.x >> gridDim.y >> blockDim.x >> shared_bytes >> count) {
        std::vector<Argument> arguments(count);
        for (auto &argument : arguments) {
            (std::cin >> argument.kind >> size).ignore();
            argument.bytes = std::vector<char>(size);
            std::cin.read(argument.bytes.data(), size);
        }
        if (name == "score_small_32") launch(score_small_32, arguments, shared_bytes);
        else if (name == "score_small_64") launch(score_small_64, arguments, shared_bytes);
        else if (name == "score_large") launch(score_large, arguments, shared_bytes);
        else fail("no kernel " + name);
        for (auto &argument : arguments) std::cout.write(argument.bytes.data(), argument.bytes.size());
        std::cout.flush();
    }
}
