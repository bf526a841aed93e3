#include "base/wait.h"

#include "base/clock.h"

#include <sched.h>

enum { POLLS_BEFORE_YIELD = 64 };

#define PATIENCE_SECONDS 20e-3 // after this long, a nap's delay no longer matters
#define LOST_SLICE_SECONDS 1e-3
#define LONGEST_CAUTION_SECONDS 0.1
#define LONGEST_NAP_SECONDS 200e-6
#define CAUTION_OVER_LOSS 16 // so yields lose a sixteenth of the time at most
#define WAIT_OVER_NAP 4

static _Thread_local double cautious_until;

bool wait_awake(wait_t *wait, double patience_seconds) {
    if (++wait->polls <= POLLS_BEFORE_YIELD) {
#ifdef __SSE2__
        __builtin_ia32_pause();
#endif
        return true;
    }
    const double now = real_seconds();
    if (wait->start == 0)
        wait->start = now;
    if (now < cautious_until || now - wait->start > patience_seconds)
        return false;
    sched_yield();
    const double lost = real_seconds() - now;
    if (lost > LOST_SLICE_SECONDS)
        cautious_until = now + lost + LESSER(CAUTION_OVER_LOSS * lost, LONGEST_CAUTION_SECONDS);
    return true;
}

void wait_a_little(wait_t *wait) {
    if (wait_awake(wait, PATIENCE_SECONDS))
        return;
    const double nap = (real_seconds() - wait->start) / WAIT_OVER_NAP;
    sleep_seconds(LESSER(nap, LONGEST_NAP_SECONDS) + 1e-6);
}
