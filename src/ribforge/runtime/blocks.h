/* Runs a program over a range of points, a cache-sized block at a time. Needs no GIL. */
#include <stdlib.h>
#include <string.h>

/* A step with its instruction set chosen and its function found. */
typedef struct {
    const rf_step *step;
    rf_loop rows, point;
    void *data;                /* the scalar function that an adaptor calls */
    double *point_operand[6];
} rf_bound;

typedef struct {
    const rf_program *program;
    const rf_bound *bound;
    const rf_operand *operand; /* the inputs, then the outputs */
    int inputs, operands, rows;
    size_t points;
} rf_job;

/* One thread's buffers. */
typedef struct {
    const rf_job *job;
    void *memory;
    double **row, *work;
    unsigned char *access;     /* of each operand */
    size_t block;
    uint64_t varying;          /* the arguments that differ between points, as in rf_step.depends */
    size_t hoisted;            /* how many points the calls on uniform arguments have filled */
} rf_worker;

/* Half of a common first-level cache, in doubles. */
enum { RF_BUFFER = 2048 };

static inline size_t rf_min(size_t a, size_t b) { return a < b ? a : b; }
static inline size_t rf_padded(size_t n) { return (n + RF_LANES - 1) & ~(size_t)(RF_LANES - 1); }

static int rf_access(const rf_job *job, int k) {
    if (k < job->inputs && rf_is_uniform(&job->operand[k])) return RF_UNIFORM;
    return job->points >= RF_LANES && rf_is_contiguous(&job->operand[k]) ? RF_DIRECT : RF_BUFFERED;
}

static size_t rf_block_size(const rf_job *job, size_t buffered_rows) {
    size_t block = job->program->work_rows ? (size_t)job->program->strip : job->points;
    if (buffered_rows) block = rf_min(block, rf_min(512, 32 + RF_BUFFER / buffered_rows));
    return rf_padded(rf_min(block, job->points));
}

/* Returns 0 if there is no memory. */
static int rf_open_worker(rf_worker *w, const rf_job *job) {
    size_t buffered_rows = 0;
    for (int k = 0; k < job->operands; k++)
        if (rf_access(job, k) != RF_DIRECT) buffered_rows += job->operand[k].rows;
    const size_t block = rf_block_size(job, buffered_rows), pitch = block | RF_LANES;
    const size_t work = (size_t)job->program->work_rows * job->program->pitch;
    const size_t doubles = work + buffered_rows * pitch;
    *w = (rf_worker){.job = job, .block = block};
    w->memory = malloc(64 + doubles * sizeof(double) + job->rows * sizeof(double *) + job->operands);
    if (!w->memory) return 0;
    w->work = (double *)(((uintptr_t)w->memory + 63) & ~(uintptr_t)63);
    w->row = (double **)(w->work + doubles);
    w->access = (unsigned char *)(w->row + job->rows);

    double *buffer = w->work + work, **row = w->row;
    for (int k = 0; k < job->operands; row += job->operand[k++].rows) {
        const rf_operand *a = &job->operand[k];
        w->access[k] = rf_access(job, k);
        if (k < job->inputs && w->access[k] != RF_UNIFORM) w->varying |= 1ULL << rf_min(k, 63);
        if (w->access[k] == RF_DIRECT) continue;
        for (int entry = 0; entry < a->rows; entry++, buffer += pitch) row[entry] = buffer;
        if (w->access[k] == RF_UNIFORM) rf_transfer(a, 0, block, row, 0);
    }
    return 1;
}

static inline void rf_close_worker(rf_worker *w) { free(w->memory); }

static void rf_run_steps(rf_worker *w, size_t n) {
    const rf_job *job = w->job;
    for (const rf_bound *b = job->bound; b < job->bound + job->program->steps; b++) {
        const rf_step *step = b->step;
        if (!step->function) {
            b->rows(n, w->row, w->work);
        } else if (step->depends & w->varying || n > w->hoisted) {
            double *operand[6];
            for (int k = 0; k < step->operands; k++) {
                const ptrdiff_t work_row = step->operand[k] - job->rows;
                operand[k] = work_row < 0 ? w->row[step->operand[k]]
                                          : w->work + work_row * job->program->pitch;
            }
            b->rows(n, operand, b->data);
        }
    }
    if (n > w->hoisted) w->hoisted = n;
}

static void rf_run_block(rf_worker *w, size_t start, size_t n) {
    const rf_job *job = w->job;
    double **row = w->row;
    for (int k = 0; k < job->operands; row += job->operand[k++].rows) {
        const rf_operand *a = &job->operand[k];
        if (w->access[k] == RF_DIRECT) {
            for (int entry = 0; entry < a->rows; entry++)
                row[entry] = (double *)(a->data + a->offset[entry]) + start;
        } else if (w->access[k] == RF_BUFFERED && k < job->inputs) {
            rf_transfer(a, start, n, row, 0);
            for (size_t i = n; i < RF_LANES; i++)
                for (int entry = 0; entry < a->rows; entry++) row[entry][i] = row[entry][0];
        }
    }
    rf_run_steps(w, rf_padded(n));
    for (int k = job->operands - 1; k >= job->inputs; k--) {
        row -= job->operand[k].rows;
        if (w->access[k] == RF_BUFFERED) rf_transfer(&job->operand[k], start, n, row, 1);
    }
}

/* The range must hold RF_LANES points at least, unless it is the whole job. */
static void rf_run_range(rf_worker *w, size_t start, size_t stop) {
    if (stop < RF_LANES) {
        rf_run_block(w, 0, stop);
        return;
    }
    const size_t whole = stop - (stop - start) % RF_LANES;
    for (; start < whole; start += w->block) rf_run_block(w, start, rf_min(w->block, whole - start));
    /* The last few points are reached by stepping back, so that no loop needs a scalar tail. */
    if (whole < stop) rf_run_block(w, stop - RF_LANES, RF_LANES);
}

static inline void rf_run_point(const rf_bound *bound, int steps, double *const *row, double *work) {
    for (const rf_bound *b = bound; b < bound + steps; b++) {
        if (b->step->function) b->point(1, b->point_operand, b->data);
        else b->point(1, row, work);
    }
}
