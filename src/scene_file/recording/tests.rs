//! Tables of samples as instruments and programs write them.

use super::SampledSignal;

const VALUES: [f64; 4] = [0.25, 1.0, -0.5, 1.5e-11];

/// Replaces a line like `@T,V` by a row for each value, with its number `N` from 0, and its time
/// from -2 ms on: `T` in seconds, `C` with a decimal comma, `M` in milliseconds.
fn table(template: &str) -> String {
    let row = |pattern: &str, k: usize| {
        let time = k as f64 - 2.0;
        let seconds = (time / 1e3).to_string();
        (format!("{pattern}\r\n").replace('N', &k.to_string()))
            .replace('T', &seconds)
            .replace('C', &seconds.replace('.', ","))
            .replace('M', &time.to_string())
            .replace('V', &format!("{:e}", VALUES[k]))
    };
    let expand = |line: &str| match line.strip_prefix('@') {
        None => format!("{line}\n"),
        Some(pattern) => (0..VALUES.len()).map(|k| row(pattern, k)).collect(),
    };
    template.lines().map(expand).collect()
}

#[test]
fn every_instrument_gives_the_same_recording() {
    for template in [
        "time,p\n@T,V",
        "time_msec,p\n@M,V",
        "TimeMs,p\n@M,V",
        "p;Zeit in Millisekunden\n@V;M",
        "p,ms\n@V,M",
        "Time (mS)\tU (mV)\n@M\tV",
        "time [ms] p\n@M V",
        "# time (ms),p1\n@M,V",
        "# Times in ms\n@M V",
        "% Length unit: m\n% Time (ms)  Total pressure (Pa)\n@M  V",
        "time;p\n@C;V",
        "sample,time,p\n@N,T,V",
        "time (ms),p\n@M,V\nTotal,0.75\nEnd of data",
        "Sample rate,1000\n@T,V",
        // PicoScope, Keysight, LeCroy, LabVIEW, Rigol and Tektronix.
        "Time,Channel A\n(ms),(V)\n\n@M,V",
        "x-axis,1\nsecond,Volt\n@T,V",
        "LECROYWR64Xi,12345,Waveform\nSegments,1,SegmentSize,81\nSegment,TrigTime,TimeSinceSegment1\n\
         #1,01-Jan-2020 10:00:00,0\nTime,Ampl\n@T,V",
        "LabVIEW Measurement\t\nWriter_Version\t2\nTime\t10:00:00\n***End_of_Header***\t\nChannels\t1\t\n\
         Delta_X\t0.001\t\n***End_of_Header***\t\t\nX_Value\tVoltage\tComment\n@T\tV",
        "X,CH1,Start,Increment,\nSequence,Volt,-2.0e-03,1.0e-03,\n@N,V,",
        "X,CH1,\nSecond,Volt,\n@T,V,",
        "Model,MSO54\nHorizontal Units,ms\nSample Interval,1\nRecord Length,4\nLabel,\nTIME,CH1\n@M,V",
        "Record Length,4,,-0.002,0.25,\nSource,CH1,,-0.001,1,\n,,,0,-0.5,\n,,,0.001,1.5e-11,",
    ] {
        let text = table(template);
        let found = SampledSignal::from_table(text.as_bytes(), None, None);
        let found = found.unwrap_or_else(|error| panic!("{text}{error:#}"));
        assert_eq!(*found.values, VALUES, "{text}");
        assert!((found.rate - 1e3).abs() < 1e-9, "{text}{}", found.rate);
        assert!((found.start + 2e-3).abs() < 1e-15, "{text}{}", found.start);
    }
}

#[test]
fn the_numbers_of_the_samples_are_neither_times_nor_values() {
    let text = table("sample,p\n@N,V");
    for channel in [None, Some(1), Some(2)] {
        let found = SampledSignal::from_table(text.as_bytes(), channel, Some(8.0)).unwrap();
        assert_eq!((found.rate, &*found.values), (8.0, &VALUES[..]));
    }
}

#[test]
fn a_doubt_is_named() {
    for (template, phrase) in [
        ("sample,p\n@N,V", "there are no times"),
        ("Time (samples),p\n@N,V", "there are no times"),
        ("#,p\n@N,V", "there are no times"),
        ("Frequency,SPL\n@N,V", "there are no times"),
        ("time (ticks),p\n@N,V", "\"ticks\" is not a known unit"),
        ("time [0.1 ms],p\n@N,V", "not a known unit"),
        ("time_cs,p\n@N,V", "not a known unit"),
        ("n,t,left,right\n@N,T,V,V", "2 is \"left\", 3 is \"right\""),
        ("t,p\n0,\n@M,V", "line 2"),
        ("t,p\n@M,V\n2", "line 6"),
    ] {
        let text = table(template);
        let error = SampledSignal::from_table(text.as_bytes(), None, None).err();
        let error = format!("{:#}", error.expect(&text));
        assert!(error.contains(phrase), "{text}{error}");
    }
}
