/// Keeps the docs true. Their C# and F# comes from examples/, which CI runs; .ci/packages runs their shell commands.
module NlmToolkit.Tests.DocsTests

open System.IO
open System.Text.RegularExpressions
open Expecto

let private pages =
    Directory.GetFiles(repository, "*.md")
    |> Array.append (Directory.GetFiles(Path.Combine(repository, "docs"), "*.md"))

let private lines (text: string) = text.Split '\n' |> Array.map _.Trim() |> Array.filter ((<>) "")

[<Tests>]
let tests =
    testList "docs" [
        testCase "every C#, F#, Python and TOML snippet stands in an example"
        <| fun () ->
            let sources =
                Directory.GetFiles(Path.Combine(repository, "examples"), "*", SearchOption.AllDirectories)
                |> Array.filter (fun file -> Regex.IsMatch(file, @"\.(cs|fsx|py|toml)$"))
                |> Array.map (File.ReadAllText >> lines >> String.concat "\n")

            let snippets = [
                for page in pages do
                    for found in Regex.Matches(File.ReadAllText page, "```(?:csharp|fsharp|python|toml)\n(.*?)```", RegexOptions.Singleline) ->
                        found.Groups[1].Value
            ]

            Expect.isNonEmpty snippets "no snippets were found"

            for snippet in snippets do
                Expect.exists sources (fun source -> source.Contains(String.concat "\n" (lines snippet))) snippet

        testCase "every package in the command has its notice"
        <| fun () ->
            let notices = File.ReadAllText(Path.Combine(repository, "THIRD-PARTY-NOTICES.md"))

            use locked =
                System.Text.Json.JsonDocument.Parse(File.ReadAllText(Path.Combine(repository, "src/Cli/packages.lock.json")))

            for package in locked.RootElement.GetProperty("dependencies").GetProperty("net10.0").EnumerateObject() do
                if package.Value.GetProperty("type").GetString() <> "Project" then
                    notices |> contains package.Name

        testCase "every link leads somewhere"
        <| fun () ->
            for page in pages do
                for link in Regex.Matches(File.ReadAllText page, @"\]\((?!https?:)([^)#]+)") do
                    Expect.isTrue (Path.Exists(Path.Combine(Path.GetDirectoryName page, link.Groups[1].Value))) $"{page}: {link}"

        testCase "every option and every kernel is in the manual"
        <| fun () ->
            let manual = pages |> Array.map File.ReadAllText |> String.concat "\n"

            for command in
                [
                    "denoise"
                    "explore"
                    "estimate"
                    "noise"
                    "compare"
                    "kernel"
                    "measure"
                    "weights"
                    "tune"
                    "study"
                ] do
                for option in Regex.Matches((succeeds [ command; "--help" ]).Output, @"--[a-z-]+") do
                    Expect.isTrue (manual.Contains option.Value) option.Value

            for shape in NlmToolkit.Kernels.Catalog.all do
                Expect.isTrue (manual.Contains $"`{shape.Name}(") shape.Name
    ]
