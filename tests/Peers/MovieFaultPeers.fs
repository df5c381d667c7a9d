/// Full disks, dying children and damage. None may cost the input, or pass for success.
module NlmToolkit.Tests.MovieFaultPeers

open System.IO
open Expecto
open NlmToolkit.Tests.Programs

let private grainy =
    "-f lavfi -i testsrc2=s=160x96:d=1.2,noise=alls=16:allf=t -pix_fmt yuv420p -preset ultrafast"

/// Runs the command in place after some lines of the shell. It must fail, and leave the file as it was.
let private failsInPlace path (name: string) (before: string) =
    let original = File.ReadAllBytes(path name)

    let said =
        shell path $"if ({before}; nlm denoise {name} -o {name} --overwrite --method mean --window 1); then exit 1; fi"

    Expect.isTrue (File.ReadAllBytes(path name) = original) "the input has changed"
    Expect.isFalse (listing (path "") |> List.exists _.StartsWith(".nlm")) "a hidden file is left"
    said

/// Puts a script before a program on the PATH. It runs for the calls whose arguments match a pattern.
let private wrapped (program: string) (pattern: string) (script: string) =
    $"""rm -rf bin; mkdir bin; real=$(type -p {program})
    printf '#!/bin/bash\nreal=%%s\ncase "$*" in {pattern}) {script};; *) exec $real "$@";; esac' $real > bin/{program}
    chmod +x bin/{program}; PATH=$PWD/bin:$PATH"""

let tests =
    testList "faults in movies" [
        for name in [ "a.mkv"; "a.mp4"; "a.mts" ] do
            fileTest $"a full disk keeps {name}"
            <| fun path ->
                shell path $"ff {grainy} -c:v libx264 {name}" |> ignore

                failsInPlace path name "trap '' XFSZ; ulimit -f 40; export DOTNET_EnableWriteXorExecute=0"
                |> contains "ffmpeg"

        fileTest "a child that dies, or that exits with 0 and too little, keeps the input"
        <| fun path ->
            shell path $"ff {grainy} a.mkv" |> ignore

            for fault, cause in
                [
                    wrapped "ffprobe" "*packet=*" """$real "$@" | head -n 9; kill -9 $$""", "ffprobe was stopped from outside"
                    wrapped "ffmpeg" "*pipe:0*" "kill -9 $$", "by SIGKILL. The file is not at fault"
                    wrapped "ffmpeg" "*trim=*" """$real "$@" | head -c 100000; kill -TERM $$""", "by SIGTERM"
                    wrapped "ffmpeg" "*rawvideo*" """$real "$@" > all; head -c 115200 all""", "sent fewer"
                    wrapped "ffmpeg" "*pipe:0*" """$real "${@:1:$#-1}" -frames:v 20 "${@: -1}"; cat > /dev/null""", "it has 20 frames"
                ] do
                failsInPlace path "a.mkv" fault |> contains cause

        fileTest "a movie that is damaged or cut short is not replaced"
        <| fun path ->
            shell path $"ff {grainy} a.mkv" |> ignore
            let whole = File.ReadAllBytes(path "a.mkv")
            let half = whole.Length / 2

            for damaged in [ whole[..half]; Array.concat [ whole[..half]; Array.zeroCreate 20000; whole[half + 20001 ..] ] ] do
                File.WriteAllBytes(path "a.mkv", damaged)
                failsInPlace path "a.mkv" "true" |> contains "is not replaced"

        fileTest "a movie is not replaced by one that lacks its transparency, and is by a whole one"
        <| fun path ->
            shell path $"ff -f lavfi -i testsrc2=s=96x64:d=0.2 -pix_fmt yuva420p -c:v libvpx-vp9 a.webm; ff {grainy} a.mkv"
            |> ignore

            failsInPlace path "a.webm" "true" |> contains "would lack the transparency"
            passOn path "a.mkv" "a.mkv" [] |> equal { Code = 0; Output = ""; Error = "" }
    ]
