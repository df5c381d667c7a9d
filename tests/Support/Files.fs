[<AutoOpen>]
module NlmToolkit.Tests.Files

open System.IO
open System.Threading
open Expecto

let repository = Path.GetFullPath(Path.Combine(__SOURCE_DIRECTORY__, "..", ".."))

/// Runs the body with a function from names to paths in a new, empty folder.
let inFolder (body: (string -> string) -> unit) =
    let folder = Directory.CreateTempSubdirectory "nlm-test-"

    try
        body (fun name -> Path.Combine(folder.FullName, name))
    finally
        folder.Delete true

let fileTest name body = testCase name (fun () -> inFolder body)

let listing folder =
    Directory.GetFileSystemEntries folder |> Array.map Path.GetFileName |> Array.sort |> List.ofArray

let written (path: string) (bytes: byte[]) =
    File.WriteAllBytes(path, bytes)
    path

let holds (part: byte[]) (path: string) =
    System.MemoryExtensions.IndexOf(System.ReadOnlySpan(File.ReadAllBytes path), System.ReadOnlySpan part)
    >= 0

type Outcome = { Code: int; Output: string; Error: string }

let nlmUntil (stop: CancellationToken) (arguments: string list) =
    use output = new StringWriter()
    use error = new StringWriter()

    let code =
        NlmToolkit.Cli.App.Run(List.toArray arguments, NlmToolkit.Cli.Terminal.Host(output, TextWriter.Synchronized error, false, stop))

    { Code = code; Output = string output; Error = string error }

let nlm arguments = nlmUntil CancellationToken.None arguments

let succeeds arguments =
    let outcome = nlm arguments
    Expect.equal outcome.Code 0 outcome.Error
    outcome
