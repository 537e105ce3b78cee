"""Every target, with its number of cases in the tests and in a campaign."""

from . import binary_files, documents, hardware, memory_files, text_files, values

TARGETS = {
    text_files.text: (80, 4000),
    text_files.ila: (40, 1000),
    memory_files.mem: (60, 3000),
    memory_files.coe: (60, 3000),
    memory_files.mif: (60, 3000),
    binary_files.npy: (60, 3000),
    binary_files.mat: (60, 3000),
    binary_files.raw: (20, 500),
    binary_files.wav: (60, 3000),
    binary_files.sound: (60, 3000),
    binary_files.sigmf: (60, 3000),
    binary_files.sigmf_archive: (60, 3000),
    binary_files.sigmf_run: (12, 300),
    documents.spec: (60, 2000),
    documents.manifest: (24, 1000),
    documents.kernel: (40, 2000),
    documents.matrix_text: (30, 1000),
    documents.matrix_array: (20, 500),
    documents.journal: (30, 2000),
    values.numbers: (200, 10000),
    values.grid: (60, 2000),
    values.control: (20, 1000),
    values.options: (40, 1000),
    hardware.liberty: (2, 24),
    hardware.board: (100, 3000),
}
