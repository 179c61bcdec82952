//! The name of the host's processor. Under a software driver it decides every figure of a report.

/// Such as `AMD EPYC (family 25, model 1), 2 threads`.
pub(super) fn describe() -> String {
    let name = name().unwrap_or_else(|| std::env::consts::ARCH.to_owned());
    match rayon::current_num_threads() {
        1 => format!("{name}, 1 thread"),
        threads => format!("{name}, {threads} threads"),
    }
}

fn name() -> Option<String> {
    let name = if cfg!(windows) {
        std::env::var("PROCESSOR_IDENTIFIER").ok()?
    } else if cfg!(target_os = "macos") {
        let mut sysctl = std::process::Command::new("/usr/sbin/sysctl");
        let output = sysctl.args(["-n", "machdep.cpu.brand_string"]).output();
        String::from_utf8(output.ok()?.stdout).ok()?
    } else {
        from_cpuinfo(&std::fs::read_to_string("/proc/cpuinfo").ok()?)?
    };
    Some(name.trim().to_owned()).filter(|name| !name.is_empty())
}

/// Virtual machines give one name to several generations, which only the numbers tell apart.
fn from_cpuinfo(text: &str) -> Option<String> {
    let field = |wanted: &str| {
        let mut fields = text.lines().filter_map(|line| line.split_once(':'));
        fields.find_map(|(key, value)| (key.trim() == wanted).then_some(value.trim()))
    };
    if let Some((maker, part)) = field("CPU implementer").zip(field("CPU part")) {
        return Some(format!("Arm (implementer {maker}, part {part})"));
    }
    let name = field("model name")?;
    Some(match field("cpu family").zip(field("model")) {
        Some((family, model)) => format!("{name} (family {family}, model {model})"),
        None => name.to_owned(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_processor_is_named_with_its_numbers() {
        let x86 = "cpu family\t: 25\nmodel\t\t: 1\nmodel name\t: AMD EPYC\n\nmodel\t\t: 2\n";
        assert_eq!(from_cpuinfo(x86).unwrap(), "AMD EPYC (family 25, model 1)");
        let arm = "CPU implementer\t: 0x41\nCPU part\t: 0xd0c\n";
        assert_eq!(
            from_cpuinfo(arm).unwrap(),
            "Arm (implementer 0x41, part 0xd0c)"
        );
        assert_eq!(from_cpuinfo(""), None);
    }
}
