// What kernels and the scheduler share. Only the kernels are instrumented.

struct Dim { unsigned x, y; };
extern Dim gridDim, blockDim, blockIdx, threadIdx;
extern void *shared_memory;
// The constants of the compilation are variables here, so that one build serves every network.
extern unsigned constants[16];

enum Access { LOAD, STORE, ATOMIC, SHUFFLE, BARRIER, NOTHING };

// Lets other threads run before this one makes an access.
void pause_before(Access access);
// Waits for the whole warp, and returns each thread's value.
const unsigned long long *exchange(unsigned long long value, int line);
// Waits for the whole block, and returns whether any thread voted.
bool meet(bool vote, int line);

struct Parameter { bool is_array; unsigned long bytes; };  // of one element

struct Kernel {
    const char *name;
    void (*run)(void **arguments);
    const Parameter *parameters;
    unsigned long parameter_count;
};
extern const Kernel kernels[];  // The last has no name.
