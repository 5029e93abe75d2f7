// The hold model on adevs, routed by a plain array: hold MODELS UNTIL
// Prints its figures as JSON. The answer is the messages received, and their sum weighted by the receiver.

#include <sys/resource.h>

#include <cmath>
#include <cstdint>
#include <cstdio>
#include <ctime>
#include <vector>

#include "adevs.h"

// A message is the number of the port that it leaves by.
struct Node final : adevs::Atomic<int> {
    uint64_t state;
    double remaining;
    uint32_t index, received = 0;
    int port;

    explicit Node(uint32_t index) : state(index), index(index) { draw(); }

    void draw() {
        uint64_t bits = state += 0x9e3779b97f4a7c15;
        bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
        bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
        bits ^= bits >> 31;
        port = bits & 3;
        remaining = -std::log(static_cast<double>((bits >> 11) + 1) / 9007199254740992.0);
    }

    double ta() override { return remaining; }
    void output_func(adevs::Bag<int> &sent) override { sent.insert(port); }
    void delta_int() override { draw(); }
    void delta_ext(double elapsed, const adevs::Bag<int> &mail) override {
        remaining -= elapsed;
        received += mail.size();
    }
    void delta_conf(const adevs::Bag<int> &mail) override {
        delta_int();
        delta_ext(0, mail);
    }
    void gc_output(adevs::Bag<int> &) override {}
};

struct Network final : adevs::Network<int> {
    std::vector<Node> nodes;
    std::vector<uint32_t> neighbours;

    explicit Network(uint64_t count) {
        nodes.reserve(count);
        neighbours.reserve(4 * count);
        for (uint64_t i = 0; i < count; i++) {
            nodes.emplace_back(i).setParent(this);
            for (uint64_t port = 0; port < 4; port++) {
                uint64_t jump = (i * i + port) % 1000003 * (7919 + 104729 * port) % (count - 1);
                neighbours.push_back((i + 1 + jump) % count);
            }
        }
    }

    void getComponents(adevs::Set<adevs::Devs<int> *> &components) override {
        for (Node &node : nodes) components.insert(&node);
    }

    void route(const int &port, adevs::Devs<int> *from, adevs::Bag<adevs::Event<int>> &events) override {
        events.insert(adevs::Event<int>(&nodes[neighbours[4 * static_cast<Node *>(from)->index + port]], port));
    }
};

static double seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

int main(int count, char **arguments) {
    if (count != 3) return 2;
    double started = seconds();
    Network network(std::atoll(arguments[1]));
    adevs::Simulator<int> simulator(&network);
    double built = seconds();
    simulator.execUntil(std::atof(arguments[2]));
    double ended = seconds();

    uint64_t received = 0, checksum = 0;
    for (const Node &node : network.nodes) {
        received += node.received;
        checksum += static_cast<uint64_t>(node.index) * node.received;
    }
    rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    std::printf("{\"setup\": %f, \"run\": %f, \"peak_mib\": %f, \"answer\": [%lu, %lu]}\n", built - started,
                ended - built, usage.ru_maxrss / 1024.0, received, checksum);
}
