# A compiled program, bound to this processor and to the functions that it calls.

cdef enum:
    # In rows touched plus operations, summed over the points. A call to a function counts as:
    CALL_COST = 200
    REPEAT_COST = 2000
    # Below these, releasing the GIL and asking about threads take longer than they can save.
    WORTH_THE_GIL = 20000
    WORTH_THREADS = 1000000


cdef rf_loop widest(const rf_loop *variant, int level) noexcept:
    while level > 0 and variant[level] == NULL:
        level -= 1
    return variant[level]


cdef void *zeroed(size_t count, size_t size) except NULL:
    cdef void *memory = PyMem_Calloc(count + 1, size)
    if memory == NULL:
        raise MemoryError
    return memory


@cython.final
cdef class Program:
    """`resolve` gives a function's addresses; `owner` keeps the code loaded."""

    cdef const rf_program *code
    cdef object owner
    cdef rf_bound *bound
    cdef Shape *own
    cdef int inputs, operands, rows, input_rows, parts, type
    cdef double cost
    # One point's rows and work rows. The GIL guards them.
    cdef bint has_point
    cdef double *point
    cdef double **point_row

    def __init__(self, size_t address, signature, int operations, resolve, int level, owner):
        cdef int k
        shapes = [argument.shape for argument in signature.arguments] + list(signature.shapes)
        self.code = <const rf_program *>address
        self.owner = owner
        self.type = signature.dtype.num
        self.parts = 2 if self.type == cnp.NPY_CDOUBLE else 1
        self.inputs = len(signature.arguments)
        self.operands = len(shapes)
        self.own = <Shape *>zeroed(self.operands, sizeof(Shape))
        for k in range(self.operands):
            fill_shape(&self.own[k], shapes[k])
            self.rows += self.parts * self.own[k].size
            if k < self.inputs:
                self.input_rows = self.rows
        self.cost = self.rows + operations
        self.point = <double *>zeroed(self.rows + self.code.work_rows, sizeof(double))
        self.point_row = <double **>zeroed(self.rows, sizeof(double *))
        for k in range(self.rows):
            self.point_row[k] = self.point + k
        self.bound = <rf_bound *>zeroed(self.code.steps, sizeof(rf_bound))
        self.has_point = True
        for k in range(self.code.steps):
            self.bind(&self.bound[k], &self.code.step[k], resolve, level)

    cdef int bind(self, rf_bound *bound, const rf_step *step, resolve, int level) except -1:
        cdef size_t rows, point, data
        bound.step = step
        if step.function == NULL:
            bound.rows, bound.point = widest(step.rows, level), widest(step.point, level)
            bound.hoisted = widest(step.hoisted, level)
            self.has_point &= bound.point != NULL
            return 0
        if step.function.decode() == "repeat":
            bound.back = step.depends
            self.cost += REPEAT_COST
        else:
            rows, point, data = resolve(step.function.decode())
            bound.rows, bound.point, bound.data = <rf_loop>rows, <rf_loop>point, <void *>data
            self.cost += CALL_COST
        for k in range(step.operands):
            bound.point_operand[k] = self.point + step.operand[k]
        return 0

    def __dealloc__(self):
        PyMem_Free(self.own)
        PyMem_Free(self.bound)
        PyMem_Free(self.point)
        PyMem_Free(self.point_row)

    def run(self, list inputs, list outputs, tuple shape):
        """Fills the outputs. The caller has checked types, shapes and overlap."""
        cdef Shape points
        cdef tuple arguments = tuple(inputs)
        fill_shape(&points, shape)
        self.launch(tuple_items(arguments), outputs, &points)

    cdef int launch(self, PyObject **arguments, list outputs, const Shape *points) except -1:
        cdef double work = self.cost * points.size
        cdef size_t threads = thread_count() if work > WORTH_THREADS else 1
        cdef size_t numbers = self.rows + 2 * self.operands * (points.axes + 1)
        cdef bint done
        if not points.size:
            return 0
        cdef rf_operand *operand = <rf_operand *>PyMem_Malloc(
            self.operands * sizeof(rf_operand) + numbers * sizeof(ptrdiff_t)
        )
        if operand == NULL:
            raise MemoryError
        cdef rf_job job = rf_job(
            self.code, self.bound, operand, self.inputs, self.operands, self.rows, points.size
        )
        self.describe(operand, arguments, outputs, points)
        if work > WORTH_THE_GIL:
            with nogil:
                done = rf_run(&job, threads)
        else:
            done = rf_run(&job, threads)
        PyMem_Free(operand)
        if not done:
            raise MemoryError
        return 0

    cdef void describe(
        self, rf_operand *operand, PyObject **arguments, list outputs, const Shape *points
    ) noexcept:
        cdef ptrdiff_t *free = <ptrdiff_t *>(operand + self.operands)
        cdef int k
        for k in range(self.operands):
            value = <object>arguments[k] if k < self.inputs else outputs[k - self.inputs]
            operand.axes, operand.rows = 0, self.parts * self.own[k].size
            operand.offset = free
            operand.length = operand.offset + operand.rows
            operand.stride = operand.length + points.axes + 1
            free = operand.stride + points.axes + 1
            if read_number(<PyObject *>value, &operand.number):
                operand.data, operand.type, operand.offset[0] = <char *>&operand.number, RF_FLOAT64, 0
            else:
                list_rows(operand, <cnp.ndarray>value, &self.own[k])
                list_axes(operand, <cnp.ndarray>value, &self.own[k], points)
            rf_close_axes(operand)
            operand += 1
