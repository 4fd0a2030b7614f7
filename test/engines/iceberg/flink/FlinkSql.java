import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.table.api.TableEnvironment;
import org.apache.flink.table.api.TableResult;
import org.apache.flink.types.Row;
import org.apache.iceberg.relocated.com.google.common.base.Throwables;
import org.apache.iceberg.shaded.com.fasterxml.jackson.databind.ObjectMapper;

/**
 * Runs each line of its input, SQL as a JSON string, in a local Flink, and prints a line of JSON.
 */
public class FlinkSql {
  /** Flink listens on every interface unless it is told otherwise. */
  private static final Map<String, String> SETTINGS =
      Map.of(
          "jobmanager.bind-host", "127.0.0.1",
          "jobmanager.rpc.address", "127.0.0.1",
          "taskmanager.bind-host", "127.0.0.1",
          "taskmanager.host", "127.0.0.1",
          "rest.bind-address", "127.0.0.1",
          "rest.address", "127.0.0.1",
          "execution.runtime-mode", "batch",
          "parallelism.default", "1");

  public static void main(String[] args) throws Exception {
    // Only replies go to the output.
    PrintStream output = System.out;
    System.setOut(System.err);
    TableEnvironment flink = TableEnvironment.create(Configuration.fromMap(SETTINGS));

    ObjectMapper json = new ObjectMapper();
    BufferedReader input =
        new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line = input.readLine(); line != null; line = input.readLine()) {
      Map<String, Object> reply;
      try {
        reply = Map.of("rows", run(flink, json.readValue(line, String.class)));
      } catch (Exception error) {
        reply = Map.of("error", Throwables.getCausalChain(error).toString());
      }
      output.println(json.writeValueAsString(reply));
    }
  }

  private static List<List<String>> run(TableEnvironment flink, String sql) throws Exception {
    TableResult result = flink.executeSql(sql);
    List<List<String>> rows = new ArrayList<>();
    // Closing the iterator of an INSERT would cancel its job.
    for (Row row : (Iterable<Row>) result::collect) {
      rows.add(
          IntStream.range(0, row.getArity())
              .mapToObj(i -> String.valueOf((Object) row.getField(i)))
              .toList());
    }
    return rows;
  }
}
