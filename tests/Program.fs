module NlmToolkit.Tests.Program

open System
open Expecto
open Expecto.Impl

let private runTests arguments =
    let counts = ref ""

    let summarize config (summary: TestRunSummary) =
        counts.Value <- $"{summary.passed.Length} passed, {summary.failed.Length + summary.errored.Length} failed"
        TestPrinters.defaultPrinter.summary config summary

    // NLM_SKIP names a list that cannot run on this system.
    let isWanted (names: string list) = not (List.contains (Environment.GetEnvironmentVariable "NLM_SKIP") names)

    let code =
        testFromThisAssembly().Value
        |> Test.filter "." isWanted
        |> runTestsWithCLIArgs [ No_Spinner; Printer { TestPrinters.defaultPrinter with summary = summarize } ] arguments

    // One plain line of counts, written past Expecto's console, which adds colour codes.
    use plain = new IO.StreamWriter(Console.OpenStandardOutput())
    plain.Write $"\n{counts.Value}\n"
    code

let private fuzz count seed =
    let findings = Fuzzer.run count seed (printfn "%s")

    for cause, input in findings do
        printfn $"\n{cause}\nInput: {Convert.ToBase64String input}"

    printfn $"{findings.Length} findings"
    min findings.Length 1

let private movies =
    testList "ffmpeg" [ MoviePeers.tests; ForeignMoviePeers.tests; MovieFaultPeers.tests; MovieFidelityPeers.tests ]

[<EntryPoint>]
let main arguments =
    match arguments with
    | [| "fuzz"; count; seed |] -> fuzz (int count) (int seed)
    | [| "situations"; count |] ->
        Situation.report (int count)
        Recording.report (int count / 20)
        0
    | [| "peers" |] -> runTestsWithCLIArgs [ No_Spinner ] [||] (testList "peers" [ FormatPeers.tests; ShapePeers.tests; movies ])
    | [| "movies" |] -> runTestsWithCLIArgs [ No_Spinner ] [||] movies
    | _ -> runTests arguments
