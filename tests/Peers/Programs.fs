/// The tests in this folder hold the product to other programs: ffmpeg, libjpeg, NumPy, astropy and a shell. They run
/// only by the argument "peers", since the others need nothing but the SDK.
module NlmToolkit.Tests.Programs

open System
open System.Diagnostics
open System.IO

/// Runs bash in a folder, where nlm is this build's command. It gives what was printed, and fails with the script.
let shell (path: string -> string) (script: string) =
    let command = Path.Combine(AppContext.BaseDirectory, "nlm.dll")
    File.WriteAllText(path "nlm", $"#!/bin/sh\nexec dotnet '{command}' \"$@\"\n")

    let lines =
        $"set -eo pipefail; chmod +x nlm; PATH=$PWD:$PATH; ff() {{ ffmpeg -v error -y \"$@\"; }}; exec 2>&1\n{script}"

    use running =
        Process.Start(ProcessStartInfo("bash", [ "-c"; lines ], WorkingDirectory = path "", RedirectStandardOutput = true))

    let output = running.StandardOutput.ReadToEnd()
    running.WaitForExit()
    if running.ExitCode = 0 then output else Expecto.Tests.failtest $"{script}\n{output}"

/// Runs a filter that changes nothing, and gives its outcome.
let passOn (path: string -> string) input output others =
    nlm (
        [
            "denoise"
            path input
            "-o"
            path output
            "--quiet"
            "--overwrite"
            "--method"
            "mean"
            "--window"
            "1"
        ]
        @ others
    )

/// What ffprobe says of a movie's streams, a line for each.
let probe path (streams: string) (entries: string) (name: string) =
    (shell path $"ffprobe -v quiet -select_streams {streams} -show_entries {entries} -of default=nw=1:nk=1 {name}").Trim()

/// Debian's own Python is the one that has its packages.
let python path (script: string) =
    File.WriteAllText(path "script.py", script)
    shell path "/usr/bin/python3 -B script.py" |> ignore
