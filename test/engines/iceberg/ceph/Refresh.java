import java.util.HashMap;
import java.util.Map;
import org.apache.iceberg.aws.AwsClientProperties;
import org.apache.iceberg.catalog.TableIdentifier;
import org.apache.iceberg.rest.RESTCatalog;
import software.amazon.awssdk.auth.credentials.AwsSessionCredentials;

/**
 * Loads a table, renews its credentials as Iceberg's Java client does before they expire, and
 * prints the new ones. The arguments are the table's name, and then the catalog's properties as
 * KEY=VALUE.
 */
public class Refresh {
  public static void main(String[] args) throws Exception {
    Map<String, String> settings = new HashMap<>();
    for (int i = 1; i < args.length; i++) {
      String[] pair = args[i].split("=", 2);
      settings.put(pair[0], pair[1]);
    }
    try (RESTCatalog catalog = new RESTCatalog()) {
      catalog.initialize("ice", settings);
      Map<String, String> properties =
          new HashMap<>(catalog.loadTable(TableIdentifier.parse(args[0])).io().properties());
      // Without this, the provider would use those that came with the table until they are about to
      // expire.
      properties.remove("s3.session-token");
      var provider = new AwsClientProperties(properties).credentialsProvider(null, null, null);
      var renewed = (AwsSessionCredentials) provider.resolveCredentials();
      System.out.println(
          String.join(
              " ", renewed.accessKeyId(), renewed.secretAccessKey(), renewed.sessionToken()));
    }
  }
}
