/// Holds the F# libraries' public surface, as PublicAPI.Shipped.txt does for the C# ones.
module NlmToolkit.Tests.SurfaceTests

open System
open System.IO
open System.Reflection
open Expecto

let private surface (assembly: string) =
    let declared =
        BindingFlags.Public ||| BindingFlags.Instance ||| BindingFlags.Static ||| BindingFlags.DeclaredOnly

    [
        for owner in Assembly.Load(assembly).GetExportedTypes() do
            for found in owner.GetMembers declared do
                match found with
                | :? MethodBase as callable ->
                    $"""{owner.Name}: {found} [{String.Join(", ", callable.GetParameters() |> Array.map _.Name)}]"""
                | :? FieldInfo -> $"{owner.Name}: {found}"
                | _ -> ()
    ]
    |> List.map (fun line -> Text.RegularExpressions.Regex.Replace(line, @"(\w+\.)+(?=[A-Z])", ""))
    |> List.sortWith (fun a b -> String.CompareOrdinal(a, b))

[<Tests>]
let tests =
    testList "public surface" [
        for assembly, project in
            [
                "NlmToolkit.Kernels", "Kernels.FSharp"
                "NlmToolkit.Kernels.FsCheck", "Kernels.FsCheck"
                "NlmToolkit.Engine.FsCheck", "Engine.FsCheck"
            ] ->
            testCase project
            <| fun () ->
                let promised =
                    File.ReadAllLines(Path.Combine(repository, "src", project, "PublicAPI.Shipped.txt")) |> List.ofArray

                Expect.isEmpty (List.except (surface assembly) promised) "these members were promised, and are gone"
                let added = String.Join("\n", List.except promised (surface assembly))
                Expect.isEmpty added $"add these to PublicAPI.Shipped.txt, or hide them:\n{added}\n"
    ]

[<Tests>]
let reach =
    testCase "the whole public surface can be reached from C#, or has a twin that can"
    <| fun () ->
        let lines = [
            for project in [ "Kernels"; "Kernels.FsCheck"; "Engine.FsCheck"; "Engine"; "Imaging"; "Lab" ] do
                yield! surface $"NlmToolkit.{project}"
        ]

        let name (line: string) = Text.RegularExpressions.Regex.Match(line, @" (?:get_)?(\w+)(\[\w+\])?\(").Groups[1].Value

        let isForFSharp (line: string) =
            line.Contains "FSharp"
            || (name line <> "" && Char.IsLower((name line).[0]) && not ((name line).Contains '_'))

        let forFSharp, forCSharp = List.partition isForFSharp lines

        let twins = [
            for line in forCSharp do
                if (name line).Length > 1 then
                    name line
        ]

        let hasTwin line =
            twins |> List.exists (fun twin -> (name line).StartsWith(twin, StringComparison.OrdinalIgnoreCase))

        Expect.isNonEmpty forFSharp "the modules were not seen"
        List.filter (hasTwin >> not) forFSharp |> equal []
