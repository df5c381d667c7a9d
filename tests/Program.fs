module NlmToolkit.Tests.Program

open System
open Expecto
open Expecto.Impl

[<EntryPoint>]
let main arguments =
    let counts = ref ""

    let summarize config (summary: TestRunSummary) =
        counts.Value <- $"{summary.passed.Length} passed, {summary.failed.Length + summary.errored.Length} failed"
        TestPrinters.defaultPrinter.summary config summary

    let code =
        runTestsInAssemblyWithCLIArgs [ No_Spinner; Printer { TestPrinters.defaultPrinter with summary = summarize } ] arguments

    // One plain line of counts, written past Expecto's console, which adds colour codes.
    use plain = new IO.StreamWriter(Console.OpenStandardOutput())
    plain.Write $"\n{counts.Value}\n"
    code
