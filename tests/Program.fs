module NlmToolkit.Tests.Program

open Expecto
open Expecto.Impl

/// Ends the output with one plain line of counts.
let private printer = {
    TestPrinters.defaultPrinter with
        summary =
            fun config summary ->
                async {
                    do! TestPrinters.defaultPrinter.summary config summary
                    printfn $"{summary.passed.Length} passed, {summary.failed.Length + summary.errored.Length} failed"
                }
}

[<EntryPoint>]
let main arguments = runTestsInAssemblyWithCLIArgs [ No_Spinner; Printer printer ] arguments
