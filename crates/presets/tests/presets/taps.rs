use plimsoll_presets::parse_taps;

use crate::saved_forms;

#[test]
fn taps_read_the_same_from_every_tool() {
    for text in [
        "-0.0025 0.5 1 0.5 -0.0025",
        "[-0.0025, 0.5, 1, 0.5, -0.0025]\n",
        "taps = (-2.5e-3, .5, 1., +0.5, -25E-4,)",
        "[-0.0025  0.5     1.\n  0.5    -0.0025]",
        "array([-0.0025,  0.5   ,  1.    ,  0.5   ,\n       -0.0025], dtype=float32)",
        "[np.float64(-0.0025), np.float64(0.5), np.float64(1.0), np.float64(0.5), np.float64(-0.0025)]",
        "# 5 taps at 48000 Hz\n-2.500000000000000052e-03\n5.0e-01\n1.0e+00\n5.0e-01\n-2.5e-03\n",
        ",0\n0,-0.0025\n1,0.5\n2,1.0\n3,0.5\n4,-0.0025\n",
        "b = [-0.0025 0.5 ...\n  1 0.5...\n -0.0025]'; % firpm(4, f, a)",
        "b =\n\n  Columns 1 through 4\n\n -0.0025 0.5000 1.0000 0.5000\n\n  Column 5\n\n -0.0025\n",
        "ans =\n\n   1.0e-03 *\n\n  -2.5 500 1000 500 -2.5\n",
        "const float h[5] = {\n-0.0025f, 0.5f,\n1.0f, 0.5f,\n-0.0025f }; // low-pass",
        "Coefficient\n-0.0025\n0.5\n1\n0.5\n-0.0025\n,,\n",
        "n;h\n1;-0,0025\n2;0,5\n3;1\n4;0,5\n5;-0,0025\n",
        "-2,50E-03\n0,5\n1\n0,5\n-0,0025\n",
        "-0,0025;0,5;1;0,5;-0,0025",
        "-0,0025\t0,5\t1\t0,5\t−0,0025",
        "\"-0,0025\",\"0,5\",\"1\",\"0,5\",\"-0,0025\"",
        "\"-0.0025\",\"0.5\",\"1\",\"0.5\",\"-0.0025\"",
    ] {
        for bytes in saved_forms(text) {
            assert_eq!(parse_taps(&bytes), Ok(vec![-0.0025, 0.5, 1.0, 0.5, -0.0025]), "{text}");
        }
    }
}

#[test]
fn commas_between_whole_numbers_part_them() {
    for text in ["1,2,1", "1, 2, 1", "[1,2,1]", "1,\n2,\n1"] {
        assert_eq!(parse_taps(text.as_bytes()), Ok(vec![1.0, 2.0, 1.0]), "{text}");
    }
}

#[test]
fn text_that_is_not_a_whole_list_of_taps_is_refused_with_the_cause() {
    for (text, message) in [
        ("", "holds no taps"),
        ("b = [];", "holds no taps"),
        ("hello", "line 1: 'hello' is not a number"),
        ("0.5\nO.5", "line 2: 'O.5' is not a number"),
        ("O.5\n0.5", "line 1: 'O.5' is not a number"),
        ("nan\n0.5", "line 1: 'nan' is not a number"),
        ("0.5 1e999", "'1e999' is not a number"),
        ("25%\n50%", "'25%' is not a number"),
        ("[0.5+0.j 1.+0.j]", "'0.5+0.j' is not a number"),
        ("[0.1 0.2 0.3 ... 0.3 0.2 0.1]", "left out"),
        ("[0.1 0.2 0.3 ...\n 0.3 0.2 0.1]", "left out"),
        ("0.1,1.0\n0.2,0.4\n0.1,0.3", "two columns"),
        ("order = 2\nb = [1 2 1]", "line 2: there is more than one variable"),
        ("range = 3", "one number"),
        ("0.5\n(0.25)\n0.5", "line 2: a number in round brackets"),
        ("0.5\n#DIV/0!\n0.5", "line 2: '#DIV/0!' is not a number"),
        ("n/a\n0.5\n0.5", "line 1: 'n/a' is not a number"),
        ("0.5,,0.5", "a cell between two taps is empty"),
        ("0,0.5\n1,\n2,0.5", "the row with index 1 must hold one tap"),
        ("0 0 0", "every tap is zero"),
        ("1 32767 1", "number 2 is 32767"),
        (&"0.1 ".repeat(1025), "the limit is 1024"),
    ] {
        let refusal = parse_taps(text.as_bytes()).unwrap_err().to_string();
        assert!(refusal.contains(message), "{text}: {refusal}");
    }
}
