# An evaluation makes hundreds of small arrays. malloc and memoryviews would take as long as
# its arithmetic, so blocks are reused, and arrays go through NumPy's C interface.

cdef enum:
    SMALLEST = 16  # doubles in a block of class 0; each class has twice the last one's
    CLASSES = 15
    LINE = 8  # doubles in a line of the cache. The header takes one, so that rows start on one.

cdef union Header:
    long size_class
    Header* next_free

cdef Header* free_blocks[CLASSES]


cdef double* zeroed(long size) except NULL:
    return <double*> memset(unset(size), 0, size * sizeof(double))


cdef double* unset(long size) except NULL:
    """For a caller that writes all of it."""
    cdef long room, size_class = 0
    cdef Header* block
    while size_class < CLASSES and SMALLEST << size_class < size:
        size_class += 1
    if size_class < CLASSES and free_blocks[size_class] != NULL:
        block = free_blocks[size_class]
        free_blocks[size_class] = block.next_free
    else:
        room = LINE + max(size, SMALLEST << size_class)
        if posix_memalign(<void**> &block, LINE * sizeof(double), room * sizeof(double)):
            raise MemoryError()
    block.size_class = size_class
    return <double*> (block + LINE)


cdef void release(double* memory) noexcept:
    if memory == NULL:
        return
    cdef Header* block = <Header*> memory - LINE
    cdef long size_class = block.size_class
    if size_class == CLASSES:
        free(block)
    else:
        block.next_free = free_blocks[size_class]
        free_blocks[size_class] = block


cdef inline cnp.ndarray doubles(given, int fewest_axes, int most_axes):
    return cnp.PyArray_FROMANY(
        given, cnp.NPY_DOUBLE, fewest_axes, most_axes, cnp.NPY_ARRAY_IN_ARRAY
    )


cdef inline double* data_of(cnp.ndarray array) noexcept:
    return <double*> cnp.PyArray_DATA(array)


cdef cnp.ndarray copied(const double* first, long n, long columns, long stride):
    cdef cnp.npy_intp[2] shape = [n, columns]
    cdef cnp.ndarray result = cnp.PyArray_EMPTY(2, shape, cnp.NPY_DOUBLE, 0)
    cdef long i
    for i in range(n):
        memcpy(data_of(result) + i * columns, first + i * stride, columns * sizeof(double))
    return result


cdef cnp.ndarray vector_of(const double* first, cnp.npy_intp n, long stride):
    cdef cnp.ndarray result = cnp.PyArray_EMPTY(1, &n, cnp.NPY_DOUBLE, 0)
    cdef double* values = data_of(result)
    cdef long i
    for i in range(n):
        values[i] = first[i * stride]
    return result
