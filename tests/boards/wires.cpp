// What surrounds the FPGA: the clock, a USB serial converter and two LEDs.
//
// Arguments: the clocks that a bit lasts at the converter, the quiet clocks after which the simulation sleeps
// until a byte comes, and plusargs. Standard input and output carry the serial bytes. Each change of the LEDs
// is a line on standard error.

#include <poll.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "Vpins.h"

int main(int argc, char** argv) {
    Verilated::commandArgs(argc, argv);
    Vpins pins;
    const double bit = atof(argv[1]);
    const long quiet = atol(argv[2]);
    long rx_start = -1, tx_start = -1, active = 0;
    int rx_frame = 0, tx_frame = 0, tx_bits = 0, leds = -1;
    bool tx_was_high = false;

    for (long clock = 0;; clock++) {
        if (rx_start >= 0 && clock - rx_start >= 10 * bit) rx_start = -1;
        pollfd input{0, POLLIN, 0};
        const bool asleep = clock - active > quiet;
        if (rx_start < 0 && (asleep || clock == active + 1 || clock % 64 == 0) && poll(&input, 1, -asleep) > 0) {
            unsigned char byte;
            if (read(0, &byte, 1) != 1) return 0;
            rx_frame = 0x200 | byte << 1;
            rx_start = clock;
        }
        pins.rx = rx_start < 0 || (rx_frame >> int((clock - rx_start) / bit) & 1);
        for (int level : {0, 1}) {
            pins.clk = level;
            pins.eval();
        }

        if (tx_start < 0 && tx_was_high && !pins.tx) tx_start = clock, tx_frame = tx_bits = 0;
        tx_was_high = pins.tx;
        if (tx_start >= 0 && clock - tx_start >= (tx_bits + 0.5) * bit) {
            tx_frame |= pins.tx << tx_bits++;
            if (tx_bits == 10) {
                const unsigned char byte = tx_frame >> 1;
                if (tx_frame >> 9 && write(1, &byte, 1) != 1) return 0;
                tx_start = -1;
            }
        }
        if (rx_start >= 0 || tx_start >= 0) active = clock;
        if (leds != 2 * pins.green + pins.red) {
            leds = 2 * pins.green + pins.red;
            fprintf(stderr, "%s\n", leds == 0 ? "dark" : leds == 1 ? "red" : leds == 2 ? "green" : "both");
        }
    }
}
