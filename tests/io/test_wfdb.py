@pytest.mark.parametrize("storage", ["16", "16+24", "16x1", "16:2"])
def test_16_bit_records_read_as_wfdb_reads_them(tmp_path, storage):
    stored = np.random.default_rng(0).integers(-(2**15), 2**15, (60, 3)).astype("<i2")
    stored[7, 1] = -(2**15)  # a missing sample
    (tmp_path / "r.dat").write_bytes(bytes(24 * ("+" in storage)) + stored.tobytes())
    gains = "200(-30)/mV 16 5", "0 12 7", "-12.5/uV 16 0"
    lines = [f"r.dat {storage} {gain} 0 0 0 s{k}" for k, gain in enumerate(gains)]
    (tmp_path / "r.hea").write_text("\n".join(["r 3 100 50", *lines]))
    expected = wfdb.rdrecord(str(tmp_path / "r")).p_signal.T
    np.testing.assert_array_equal(read(tmp_path / "r.hea", channels="all").x, expected)
    np.testing.assert_array_equal(read(tmp_path / "r.hea", 2).x, expected[1])
